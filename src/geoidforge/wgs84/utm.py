"""UTM, and UPS around the poles (NGA.SIG.0012). The projections are PROJ's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoidforge.support.arrays import Floats, Integers, refuse_points, wrap_longitude
from geoidforge.wgs84.ellipsoid import Ellipsoid
from geoidforge.wgs84.shifts import apply_proj, proj_shape

UPS = 0  # in place of a zone's number
BANDS = "CDEFGHJKLMNPQRSTUVWX"  # 8° each from 80°S; the last has 12°
FALSE_NORTHING = 10_000_000  # in the south
# Each zone with its bounds (south, north, west, east), where Norway and Svalbard move them.
_ODD_ZONES = (
    (32, 56, 64, 3, 12),
    (31, 72, 84, 0, 9),
    (33, 72, 84, 9, 21),
    (35, 72, 84, 21, 33),
    (37, 72, 84, 33, 42),
)


class Utm(NamedTuple):
    zone: Integers
    is_north: NDArray[np.bool_]
    easting: Floats
    northing: Floats


def zone_of(latitude: Floats, longitude: Floats) -> Integers:
    longitude = wrap_longitude(longitude)
    zone = (longitude // 6).astype(np.int64) + 30
    zone = zone % 60 + 1
    for odd, south, north, west, east in _ODD_ZONES:
        zone[
            (south <= latitude) & (latitude < north) & (west <= longitude) & (longitude < east)
        ] = odd
    return np.where((latitude < -80) | (latitude >= 84), UPS, zone)


def band_of(latitude: Floats) -> Integers:
    return np.clip((latitude // 8).astype(np.int64) + 10, 0, len(BANDS) - 1)


def _project(
    ellipsoid: Ellipsoid, zone: Integers, is_north: np.ndarray, x: Floats, y: Floats, direction: str
) -> Floats:
    """Longitudes count from each zone's own meridian, so four projections serve all the points."""
    points = np.array([x, y, np.zeros(len(x))])
    for is_polar in (False, True):
        for north in (False, True):
            if (chosen := ((zone == UPS) == is_polar) & (is_north == north)).any():
                # Zone 31's meridian is 3°E.
                kind = "+proj=ups" if is_polar else "+proj=utm +zone=31"
                operation = f"{kind}{'' if north else ' +south'} {proj_shape(ellipsoid)}"
                points[:, chosen] = apply_proj(operation, points[:, chosen], direction)
    return points[:2]


def _turn(zone: Integers) -> Integers:
    """Return the degrees from zone 31's central meridian to each zone's own."""
    return np.where(zone == UPS, 0, 6 * (zone - 31))


def to_utm(ellipsoid: Ellipsoid, latitude: Floats, longitude: Floats) -> Utm:
    zone, is_north = zone_of(latitude, longitude), latitude >= 0
    turned = wrap_longitude(longitude - _turn(zone))
    easting, northing = _project(ellipsoid, zone, is_north, turned, latitude, "FORWARD")
    return Utm(zone, is_north, easting, northing)


def from_utm(ellipsoid: Ellipsoid, place: Utm) -> tuple[Floats, Floats]:
    """Return latitude and longitude. A zone may be used some way beyond its borders."""
    zone, is_north, easting, northing = place
    refuse_points(
        (zone < 0) | (zone > 60), lambda i: f"zone {zone[i]} is not 1 to 60, or 0 for UPS."
    )
    lowest = np.where(is_north, -500_000, 900_000)
    highest = np.where(is_north, 9_600_000, 10_500_000)
    is_utm = (easting >= 0) & (easting <= 1e6) & (northing >= lowest) & (northing <= highest)
    is_ups = (np.abs(easting - 2e6) <= 1.3e6) & (np.abs(northing - 2e6) <= 1.3e6)
    refuse_points(
        ~np.where(zone == UPS, is_ups, is_utm),
        lambda i: (
            f"easting {easting[i]:.12g} and northing {northing[i]:.12g} are outside "
            f"{f'zone {zone[i]}' if zone[i] else 'UPS'} {'north' if is_north[i] else 'south'}. "
            "Are they swapped, or not in metres?"
        ),
    )
    longitude, latitude = _project(ellipsoid, zone, is_north, easting, northing, "INVERSE")
    return latitude, wrap_longitude(longitude + _turn(zone))


def touches_band(band: Integers, south: Floats, north: Floats) -> NDArray[np.bool_]:
    """Tell whether a range of latitudes reaches into a band. The outer ones overlap UPS by 30′."""
    lowest = np.where(band == 0, -80.5, 8.0 * band - 80)
    highest = np.where(band == len(BANDS) - 1, 84.5, 8.0 * band - 72)
    return (north >= lowest - 1e-6) & (south <= highest + 1e-6)


def hemispheres(ellipsoid: Ellipsoid, place: Utm, letters: NDArray[np.str_]) -> np.ndarray:
    """Return which points are in the north, where a capital letter follows the zone's number.

    The letter is a band of latitude. N and S may be hemispheres instead. For N that makes no
    difference, and S is read as south where the northing cannot be in the band S.
    """
    band = np.strings.find(BANDS, letters)
    refuse_points(band < 0, lambda i: f"{letters[i]} is not a band of latitude, C to X.")
    is_s, is_north = letters == "S", band >= BANDS.index("N")
    # Try S as a northern band only if the northing is possible in the north.
    is_north &= ~is_s | (place.northing < 9e6) & (place.zone != UPS)
    latitude, _ = from_utm(ellipsoid, place._replace(is_north=is_north))
    fits = touches_band(band, latitude, latitude)
    refuse_points(
        is_s & fits,
        lambda i: (
            f"the S of {place.zone[i]}S may be the band from 32° to 40° north, or the southern "
            f"hemisphere. Write {place.zone[i]}north or {place.zone[i]}south."
        ),
    )
    refuse_points(
        ~fits & ~is_s & (letters != "N"),
        lambda i: (
            f"the band {letters[i]} contradicts the northing {place.northing[i]:.12g}, which is at "
            f"latitude {latitude[i]:.2f}."
        ),
    )
    return is_north & ~is_s
