"""The geographic system that a grid's nodes are in."""

import re

import pyproj
from pyproj.crs import GeographicCRS
from pyproj.crs.datum import CustomDatum, CustomEllipsoid

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.grid.grid import Description
from geoidforge.references.reference_frames import (
    WGS84_CODE,
    datum_name,
    epsg,
    epsg_code,
    frame_name,
    frame_named,
    frame_of,
    is_same_frame,
)
from geoidforge.wgs84.datum_catalogue import find_datum
from geoidforge.wgs84.ellipsoid import WGS84

_UNKNOWN = "Unknown reference frame"
_CF_DATUM_KEYS = {"crs_wkt", "spatial_ref", "horizontal_datum_name", "semi_major_axis"}


def _crs_of_text(text: str) -> pyproj.CRS | None:
    if not re.match(r"(?i)EPSG:|\w+\[", text):
        return frame_named(text)
    try:
        return pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        return None


def _crs_of_mapping(about: Description) -> pyproj.CRS | None:
    """Where no datum is stated, pyproj would assume WGS 84."""
    if not _CF_DATUM_KEYS & about.grid_mapping.keys():
        return None
    try:
        return pyproj.CRS.from_cf(dict(about.grid_mapping))
    except (pyproj.exceptions.CRSError, KeyError, ValueError, TypeError):
        notice("the grid's grid mapping is not understood, and is ignored.")
        return None


def has_wgs84s_size(crs: pyproj.CRS) -> bool:
    return bool(crs.ellipsoid and abs(crs.ellipsoid.semi_major_metre - WGS84.semimajor_axis) < 1)


def _names_a_frame(crs: pyproj.CRS) -> bool:
    """Tell whether a CRS identifies a frame.

    An unnamed datum does so only by an unusual ellipsoid.
    """
    if not crs.geodetic_crs or not crs.ellipsoid:
        return False
    if re.match(r"(?i)(D_)?(unknown|undefined|unnamed|not.specified)", datum_name(frame_of(crs))):
        return bool(crs.ellipsoid.inverse_flattening) and not has_wgs84s_size(crs)
    return True


def stated_crs(about: Description) -> pyproj.CRS | None:
    """Return the CRS that a grid states, which may be compound."""
    own = _crs_of_text(about.frame) if about.frame else None
    if about.frame and not own:
        notice(f"the grid's frame, {excerpt(about.frame)}, is unknown to PROJ, and is ignored.")
    stated = [crs for crs in (own, _crs_of_mapping(about)) if crs and _names_a_frame(crs)]
    frames = [frame_of(crs) for crs in stated]
    if frames and not is_same_frame(frames[0], frames[-1]):
        raise InputError(
            f"the grid contradicts itself: its reference_frame is {frame_name(frames[0])}, and its "
            f"grid mapping is on {frame_name(frames[-1])}. Remove the one that is wrong."
        )
    return stated[0] if stated else None


def stated_frame(about: Description) -> pyproj.CRS | None:
    if about.local_datum:
        return frame_of(geographic_crs(about))
    if crs := stated_crs(about):
        return frame_of(crs)
    return None if about.max_degree is None else epsg(WGS84_CODE)


def frame_as_text(about: Description) -> str | None:
    """Return the frame that a grid states explicitly, as an EPSG code or WKT."""
    crs = stated_crs(about)
    return frame_to_text(frame_of(crs)) if crs else None


def frame_to_text(frame: pyproj.CRS) -> str:
    code = epsg_code(frame) or epsg_code(frame.to_2d())
    return f"EPSG:{code}" if code else frame.to_wkt()


def frame_title(about: Description) -> str:
    """Return the frame's name for a header."""
    if about.local_datum:
        return about.local_datum
    frame = stated_frame(about)
    return frame_name(frame) if frame else "unknown"


def _in_degrees_from_greenwich(crs: pyproj.CRS) -> pyproj.CRS:
    """Convert a CRS to degrees from Greenwich, which a lattice uses whatever its file used."""
    meridian = crs.prime_meridian and crs.prime_meridian.longitude
    if not meridian and crs.axis_info[0].unit_name.lower() == "degree":
        return crs
    return GeographicCRS(crs.name, CustomDatum(datum_name(crs), crs.ellipsoid))


def geographic_crs(about: Description) -> pyproj.CRS:
    if about.local_datum:
        datum = find_datum(about.local_datum)
        shape = datum.ellipsoid
        for code in [name for name in datum.other_names if name.startswith("EPSG:")][:1]:
            known = pyproj.CRS(code)
            if known.ellipsoid and abs(known.ellipsoid.semi_major_metre - shape.semimajor_axis) < 1:
                return known
        ellipsoid = CustomEllipsoid(shape.name, shape.semimajor_axis, shape.inverse_flattening)
        return GeographicCRS(datum.name, CustomDatum(datum.name, ellipsoid))
    if crs := stated_crs(about):
        flat = frame_of(crs).to_2d()
        return _in_degrees_from_greenwich(epsg(number) if (number := epsg_code(flat)) else flat)
    if about.max_degree is None:
        return GeographicCRS(_UNKNOWN, CustomDatum(_UNKNOWN, "GRS 1980"))
    field = about.conventions.normal_field or WGS84
    if field.name.startswith("WGS84"):
        return pyproj.CRS("EPSG:4326")
    return pyproj.CRS(proj="longlat", a=field.semimajor_axis, f=field.flattening)
