"""Take positions from any reference system to latitude and longitude, by PROJ, offline."""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.support.arrays import Floats, refuse_points
from geoidforge.wgs84.ellipsoid import WGS84, Ellipsoid
from geoidforge.wgs84.shifts import from_geocentric, to_cartesian


def find_crs(given: Any, place: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(given)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{place}: PROJ does not know the CRS {excerpt(str(given))}. Give one such as "
            "EPSG:32632."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{place}: {excerpt(crs.name)} is neither geographic nor projected.")
    return crs


def horizontal_part(crs: pyproj.CRS) -> pyproj.CRS:
    return crs.sub_crs_list[0] if crs.is_compound else crs.to_2d()


def is_on_wgs84(crs: pyproj.CRS) -> bool:
    """Any ITRF counts as WGS 84. WGS 72 does not, nor an unknown datum on the same ellipsoid."""
    name = re.sub(r"[\W_]", "", crs.datum.name.lower()) if crs.datum else ""
    return bool(re.match("d?(worldgeodeticsystem1984|wgs(19)?84|internationalterrestrial)", name))


@lru_cache(16)
def _has_shift_to_wgs84(crs: pyproj.CRS) -> bool:
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        pyproj.Transformer.from_crs(crs, 4326, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        return False
    return True


def notice_datum(crs: pyproj.CRS, label: str, is_for_heights: bool) -> None:
    """Give a notice of what `ToGeodetic` does not transform.

    With `is_for_heights`, the caller transforms the heights itself.
    """
    if is_on_wgs84(crs):
        return
    datum = crs.datum.name if crs.datum else "unknown"
    if not _has_shift_to_wgs84(crs):
        notice(
            f"{label}: the shift from its datum, {excerpt(datum)}, to WGS 84 is unknown, so none "
            "is applied. Positions may be hundreds of metres off. If you know the datum, give a "
            "--crs that names it."
        )
    elif not is_for_heights:
        notice(
            f"{label} is on {datum}. Only its positions are taken to WGS 84: ellipsoid heights "
            "on such a frame differ from WGS 84's, on NAD83 by up to 2 m."
        )


def _without_shift(crs: pyproj.CRS, ellipsoid: Ellipsoid, label: str) -> pyproj.CRS:
    """Return degrees from Greenwich on no named datum, to which PROJ applies no shift."""
    own, a = crs.ellipsoid, ellipsoid.semimajor_axis
    assert own
    # Sources round one ellipsoid's axes differently, but by less than a metre.
    if math.dist((own.semi_major_metre, own.semi_minor_metre), (a, a * ellipsoid.axis_ratio)) > 1:
        raise InputError(
            f"{label} is in {excerpt(crs.name)}, whose ellipsoid is not that of the datum given, "
            f"{ellipsoid.name}. Correct the CRS or the datum."
        )
    return pyproj.CRS(proj="longlat", a=own.semi_major_metre, b=own.semi_minor_metre)


def on_ellipsoid_of(
    frame: pyproj.CRS, latitude: Floats, longitude: Floats, height: Floats
) -> tuple[Floats, Floats, Floats]:
    """Give the same X, Y and Z on a frame's ellipsoid, in place of that of WGS 84."""
    own = frame.ellipsoid
    assert own
    ellipsoid = Ellipsoid(
        own.name, own.semi_major_metre, 1 - own.semi_minor_metre / own.semi_major_metre
    )
    geocentric = to_cartesian(WGS84, np.array([latitude, longitude, height]))
    latitude, longitude, height = from_geocentric(ellipsoid, geocentric)
    return latitude, longitude, height


class ToGeodetic:
    """Transform to WGS 84; or, with `local`, to that ellipsoid, leaving the shift to the caller."""

    def __init__(self, crs: pyproj.CRS, label: str, local: Ellipsoid | None = None) -> None:
        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        self._crs = horizontal_part(crs)
        target = _without_shift(self._crs, local, label) if local else 4326
        try:
            self._transformer = pyproj.Transformer.from_crs(self._crs, target, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{label}: PROJ has no way from {excerpt(crs.name)} to WGS 84."
            ) from None

    def where_possible(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Take eastings or longitudes first, as files have them; return latitudes first."""
        # pyproj treats an array of one element as a scalar, and NumPy warns of that.
        given = (x.item(), y.item()) if x.size == 1 else (x, y)
        longitude, latitude = np.reshape(self._transformer.transform(*given), (2, *x.shape))
        return latitude, longitude

    def __call__(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        latitude, longitude = self.where_possible(x, y)
        refuse_points(
            ~(np.abs(latitude) <= 90) & ~np.isnan(x + y),
            lambda i: (
                f"{x.flat[i]:.12g}, {y.flat[i]:.12g} is not a valid position in {self._crs.name}."
            ),
        )
        return latitude, longitude
