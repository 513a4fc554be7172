"""Datums, grid references and normal gravity."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.api.arguments import Result, of_type, pointwise
from geoidforge.support.arrays import Floats, coordinates, refuse_points
from geoidforge.wgs84 import constants, datums, mgrs, shifts, utm
from geoidforge.wgs84.datum_catalogue import Datum
from geoidforge.wgs84.ellipsoid import find_normal_field


def normal_gravity(
    latitude: ArrayLike, height: ArrayLike = 0.0, ellipsoid: str = "WGS84"
) -> Result:
    """Compute the gravity of the level ellipsoid, rotation included.

    The closed formula is used; on the ellipsoid it is Somigliana's (TR 8350.2, Table 4.1).

    Parameters
    ----------
    latitude
        Geodetic, in degrees.
    height
        Above the ellipsoid, in metres.
    ellipsoid
        "WGS84", "WGS84_1984" or "GRS80".

    Returns
    -------
    array
        The magnitude of normal gravity, in m/s².

    Examples
    --------
    >>> print(f"{gf.normal_gravity(0):.7f}")
    9.7803253
    """
    field = find_normal_field(of_type(ellipsoid, str, "ellipsoid"))
    return pointwise(
        lambda *at: [constants.normal_gravity(field, *at)], latitude=latitude, height=height
    )[0]


def transform_datum(
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike = 0.0,
    *,
    source: str | Path | Datum,
    target: str | Path | Datum = "WGS84",
    method: str = "molodensky",
) -> tuple[Result, ...]:
    """Take positions from one datum to another, as in TR 8350.2, chapter 7.

    Parameters
    ----------
    latitude, longitude
        Geodetic, in degrees.
    height
        Above the source's ellipsoid, in metres.
    source, target
        A code such as "NAS-C", "NAS-USA-1991" or "WGS72"; a common name or EPSG code that has one
        shift; the path of a .json file of `geoidforge fit-datum`; or a result of `custom_datum`.
    method
        "molodensky" or "geocentric".

    Returns
    -------
    tuple of arrays
        Latitude, longitude (-180 to 180) and ellipsoid height on the target datum.

    Examples
    --------
    >>> latitude, longitude, height = gf.transform_datum(34.785786, -86.581161, 200, source="NAS-C")
    >>> print(f"{latitude:.6f} {longitude:.6f} {height:.1f}")
    34.785905 -86.581144 161.0
    """

    def compute(*point: Floats) -> tuple[Floats, ...]:
        return datums.transform_datum(*point, source=source, target=target, method=method)

    return tuple(pointwise(compute, latitude=latitude, longitude=longitude, height=height))


def to_utm(
    latitude: ArrayLike, longitude: ArrayLike, *, datum: str | Path | Datum = "WGS84"
) -> tuple[Result, ...]:
    """Project positions into their UTM zones, or around the poles into UPS (NGA.SIG.0012).

    Parameters
    ----------
    latitude, longitude
        Geodetic, in degrees.
    datum
        The datum of the positions. Its ellipsoid is used, and nothing is shifted.

    Returns
    -------
    tuple of arrays
        The zone, which is 0 for UPS and -1 for a gap; the hemisphere, "N" or "S"; and easting and
        northing in metres.

    Examples
    --------
    >>> zone, hemisphere, easting, northing = gf.to_utm(38.8895, -77.0352)
    >>> print(zone, hemisphere, f"{easting:.1f} {northing:.1f}")
    18 N 323486.7 4306483.0
    """
    ellipsoid = datums.as_datum(datum).ellipsoid

    def compute(*point: Floats) -> list[np.ndarray]:
        zone, is_north, easting, northing = utm.to_utm(ellipsoid, *coordinates(*point)[:2])
        return [zone, np.where(is_north, "N", "S"), easting, northing]

    return tuple(pointwise(compute, latitude=latitude, longitude=longitude))


def from_utm(
    zone: ArrayLike,
    hemisphere: ArrayLike,
    easting: ArrayLike,
    northing: ArrayLike,
    *,
    datum: str | Path | Datum = "WGS84",
) -> tuple[Result, ...]:
    """Find the positions of UTM or UPS coordinates (NGA.SIG.0012).

    Parameters
    ----------
    zone
        1 to 60, or 0 for UPS.
    hemisphere
        "N" or "S". It is never a band of latitude.
    easting, northing
        In metres.
    datum
        The datum of the coordinates. Its ellipsoid is used, and nothing is shifted.

    Returns
    -------
    tuple of arrays
        Geodetic latitude and longitude, in degrees.

    Examples
    --------
    >>> print("{:.4f} {:.4f}".format(*gf.from_utm(18, "N", 323_487, 4_306_483)))
    38.8895 -77.0352
    """
    ellipsoid = datums.as_datum(datum).ellipsoid

    def compute(zone: Floats, side: np.ndarray, *metres: Floats) -> tuple[Floats, ...]:
        is_north = np.isin(side, ["N", "n", "north"])
        is_wrong = ~is_north & ~np.isin(side, ["S", "s", "south"])
        refuse_points(is_wrong, lambda i: f"the hemisphere is N or S, not {str(side[i])!r}.")
        refuse_points(~np.isin(zone, range(61)), lambda i: f"zone {zone[i]:g} is not 0 to 60.")
        return utm.from_utm(ellipsoid, utm.Utm(zone.astype(np.int64), is_north, *metres))

    return tuple(
        pointwise(compute, zone=zone, hemisphere=hemisphere, easting=easting, northing=northing)
    )


def to_mgrs(
    latitude: ArrayLike, longitude: ArrayLike, *, datum: str | Path | Datum = "WGS84"
) -> Result:
    """Give positions as references of the Military Grid Reference System (NGA.STND.0037).

    Parameters
    ----------
    latitude, longitude
        Geodetic, in degrees.
    datum
        The datum of the positions. Clarke's and Bessel's ellipsoids have the old lettering.

    Returns
    -------
    array of str
        References truncated to 1 m, never rounded; "" where a coordinate is NaN.

    Examples
    --------
    >>> print(gf.to_mgrs(38.8895, -77.0352))
    18SUJ2348606483
    """
    ellipsoid = datums.as_datum(datum).ellipsoid

    def compute(*point: Floats) -> list[np.ndarray]:
        return [mgrs.to_mgrs(ellipsoid, *coordinates(*point)[:2])]

    return pointwise(compute, latitude=latitude, longitude=longitude)[0]


def from_mgrs(references: ArrayLike, *, datum: str | Path | Datum = "WGS84") -> tuple[Result, ...]:
    """Find the south-west corners of the squares that MGRS references name (NGA.STND.0037).

    Parameters
    ----------
    references
        In any precision and letter case, with or without spaces.
    datum
        The datum of the references. Clarke's and Bessel's ellipsoids have the old lettering.

    Returns
    -------
    tuple of arrays
        Geodetic latitude and longitude, in degrees.

    Examples
    --------
    >>> print("{:.4f} {:.4f}".format(*gf.from_mgrs("18s uj 23486 06483")))
    38.8895 -77.0352
    """
    ellipsoid = datums.as_datum(datum).ellipsoid
    return tuple(pointwise(lambda texts: mgrs.from_mgrs(ellipsoid, texts), mgrs=references))


def to_geocentric(
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike = 0.0,
    *,
    datum: str | Path | Datum = "WGS84",
) -> tuple[Result, ...]:
    """Give positions as rectangular coordinates about the ellipsoid's centre (TR 8350.2, 7.3).

    Parameters
    ----------
    latitude, longitude
        Geodetic, in degrees.
    height
        Above the ellipsoid, in metres.
    datum
        The datum of the positions. Its ellipsoid is used, and nothing is shifted.

    Returns
    -------
    tuple of arrays
        X, Y and Z, in metres.

    Examples
    --------
    >>> print(*map(float, gf.to_geocentric(0, 0, 100)))
    6378237.0 0.0 0.0
    """
    ellipsoid = datums.as_datum(datum).ellipsoid

    def compute(*point: Floats) -> list[Floats]:
        return list(shifts.to_cartesian(ellipsoid, np.array(coordinates(*point))))

    return tuple(pointwise(compute, latitude=latitude, longitude=longitude, height=height))


def from_geocentric(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, *, datum: str | Path | Datum = "WGS84"
) -> tuple[Result, ...]:
    """Find the positions of rectangular coordinates about the ellipsoid's centre (TR 8350.2, 7.3).

    Parameters
    ----------
    x, y, z
        In metres.
    datum
        The datum of the coordinates. Its ellipsoid is used, and nothing is shifted.

    Returns
    -------
    tuple of arrays
        Geodetic latitude and longitude in degrees, and the ellipsoid height in metres.

    Examples
    --------
    >>> print("{:.1f} {:.1f} {:.3f}".format(*gf.from_geocentric(0, 6378237, 0)))
    0.0 90.0 100.000
    """
    ellipsoid = datums.as_datum(datum).ellipsoid
    return tuple(
        pointwise(
            lambda *xyz: list(shifts.from_geocentric(ellipsoid, np.array(xyz))), x=x, y=y, z=z
        )
    )
