"""Reference frames as geographic 3D CRSs, the only kind between which PROJ transforms heights."""

import re
from functools import cache, lru_cache

import pyproj
from pyproj.crs import GeographicCRS
from pyproj.crs.crs import Ellipsoid  # type: ignore[attr-defined]
from pyproj.crs.datum import CustomDatum
from pyproj.enums import PJType

from geoidforge.errors import InputError, excerpt

WGS84_CODE, ITRF2014_CODE = 4979, 7912
_TWINS_OF_OGC_SYSTEMS = (4326, WGS84_CODE, 4269, 4267)


def plain_name(name: str) -> str:
    """Formats change the letter case, the blanks and the brackets of a name."""
    return re.sub(r"[\W_]", "", name.lower())


@cache
def epsg(code: int) -> pyproj.CRS:
    return pyproj.CRS.from_epsg(code)


@lru_cache(64)
def epsg_code(crs: pyproj.CRS) -> int | None:
    """Return the code of a system that is EPSG's in all but its name and its order of axes."""
    code = _matching_code(crs)
    if code and plain_name(datum_name(crs)) == "unknown":
        # To PROJ such a datum equals every datum on its ellipsoid, so the match is arbitrary unless
        # the names agree. WGS 84 is the only frame in use on its own ellipsoid.
        match = epsg(code)
        is_meant = plain_name(match.name) == plain_name(crs.name) or is_global_frame(match)
        return code if is_meant else None
    return code


def _matching_code(crs: pyproj.CRS) -> int | None:
    if code := crs.to_epsg(70):
        return code
    if crs.is_geographic and not crs.is_compound:
        # PROJ finds no match for OGC's systems with the longitude first, which GeoJSON has.
        for code in _TWINS_OF_OGC_SYSTEMS:
            twin = epsg(code)
            if crs.name.startswith(twin.name) and twin.equals(crs, ignore_axis_order=True):
                return code
        for match in crs.list_authority("EPSG", min_confidence=25):
            if epsg(int(match.code)).equals(crs, ignore_axis_order=True):
                return int(match.code)
    return None


@lru_cache(64)
def frame_of(crs: pyproj.CRS) -> pyproj.CRS:
    """Return the frame of a geographic, projected, geocentric or compound system."""
    geodetic = crs.geodetic_crs
    assert geodetic
    while geodetic.source_crs:  # such as a rotated pole's, or one with a shift to WGS 84
        geodetic = geodetic.source_crs
    if geodetic.is_geocentric:
        stated = geodetic.to_json_dict()  # GeographicCRS takes no datum ensemble, as ETRS89's is.
        datum = {key: stated[key] for key in ("datum", "datum_ensemble") if key in stated}
        axes = epsg(WGS84_CODE).to_json_dict()["coordinate_system"]
        geodetic = pyproj.CRS(
            {"type": "GeographicCRS", "name": geodetic.name, "coordinate_system": axes, **datum}
        )
    flat = geodetic.to_2d()
    return (epsg(code) if (code := epsg_code(flat)) else flat).to_3d()


def find_frame(given: str, place: str = "--frame") -> pyproj.CRS:
    """Return the frame for a name, such as ITRF2014, or for any CRS on that frame."""
    if named := frame_named(given):
        return named
    try:
        crs = pyproj.CRS.from_user_input(given)
    except pyproj.exceptions.CRSError:
        crs = None
    # Given part of a name, PROJ returns the first CRS that contains it, which is only a guess.
    is_guess = crs and not re.search(r"[:=\[{]|^\d+$", given)
    if not crs or not crs.geodetic_crs or is_guess:
        raise InputError(
            f"{place}: {excerpt(given)} is no reference frame that PROJ knows. Give a name or a "
            "code, such as ITRF2014, ETRS89 or EPSG:6319."
        )
    return frame_of(crs)


@cache
def _codes_by_name() -> dict[str, int]:
    kinds = [PJType.GEOGRAPHIC_2D_CRS, PJType.GEOGRAPHIC_3D_CRS]
    listed = pyproj.database.query_crs_info("EPSG", kinds)
    return {plain_name(each.name): int(each.code) for each in listed} | {"wgs1984": WGS84_CODE}


def frame_named(name: str) -> pyproj.CRS | None:
    if plain_name(name) == "wgs84":  # Listing all frames takes a tenth of a second.
        return epsg(WGS84_CODE)
    code = _codes_by_name().get(plain_name(name))
    return frame_of(epsg(code)) if code else None


def versions_of(name: str) -> list[str]:
    """Return the names of EPSG's numbered versions of a frame, such as "RGF93 v2" for RGF93."""
    pattern, names = re.compile(rf"{plain_name(name)}v\d\w?"), _codes_by_name()
    return sorted(epsg(code).name for known, code in names.items() if pattern.fullmatch(known))


def frame_on_ellipsoid(name: str, ellipsoid: str) -> pyproj.CRS | None:
    """Return a custom frame with this name, or None if PROJ does not know the ellipsoid."""
    try:
        shape = Ellipsoid.from_name(ellipsoid)
    except pyproj.exceptions.CRSError:
        return None
    return GeographicCRS(name, CustomDatum(name, shape))


def datum_name(frame: pyproj.CRS) -> str:
    return frame.datum.name.removesuffix(" ensemble") if frame.datum else "unknown"


def frame_key(frame: pyproj.CRS) -> str:
    """Return what identifies a frame. WGS 84, in any of its realizations, counts as ITRF2014."""
    name = plain_name(datum_name(frame))
    if name.startswith(("worldgeodeticsystem1984", "wgs1984", "wgs84")):
        return "internationalterrestrialreferenceframe2014"
    return name


def is_same_frame(a: pyproj.CRS, b: pyproj.CRS) -> bool:
    return frame_key(a) == frame_key(b)


def is_global_frame(frame: pyproj.CRS) -> bool:
    return frame_key(frame).startswith("internationalterrestrial")


@lru_cache(64)
def frame_name(frame: pyproj.CRS) -> str:
    return frame.name if epsg_code(frame.to_2d()) else datum_name(frame)


def frame_option(frame: pyproj.CRS) -> str | None:
    """Return the option that names a frame, if it has a code."""
    code = epsg_code(frame) or epsg_code(frame.to_2d())
    return f"--frame EPSG:{code}" if code else None
