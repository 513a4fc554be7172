"""The frame and the height system that a producer states for a geoid: by code, name or WKT.

Stating them changes no value. They say which heights the values are for.
"""

import re
from dataclasses import replace

import pyproj
from pyproj.crs import GeographicCRS
from pyproj.crs.datum import CustomDatum

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.geoids.identity import (
    stated_system,
    stated_system_text,
    states_depths,
    vertical_crs,
)
from geoidforge.grid.grid import Description
from geoidforge.grid.reference_system import (
    frame_title,
    frame_to_text,
    has_wgs84s_size,
    stated_frame,
)
from geoidforge.references.height_reference import HeightReference
from geoidforge.references.reference_frames import (
    frame_name,
    frame_named,
    frame_of,
    is_global_frame,
    is_same_frame,
    versions_of,
)
from geoidforge.references.surfaces import (
    is_known_name,
    named_heights,
    surface_named,
    surface_of,
    system_named,
)

__all__ = ["frame_title", "height_system_title", "with_references"]

_CODE = re.compile(r"(?i)(?:EPSG\W*)?(\d+(?:\s*\+\s*(?:EPSG:)?\d+)?)")
_DEFINITION = re.compile(r"(?i)(EPSG|ESRI|IGNF|OGC|urn):|[A-Z_]{5,}\s*\[|\+proj=|\{")
_LONGEST_NAME = 200


def _defined_crs(given: str, role: str) -> pyproj.CRS | None:
    """Return the system of a code or of WKT, and None for a name."""
    if code := _CODE.fullmatch(given):
        given = "EPSG:" + re.sub(r"(?i)\s|EPSG:", "", code[1])
    elif not _DEFINITION.match(given):
        return None
    try:
        return pyproj.CRS(given)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"the {role} {excerpt(given)} is no code or definition that PROJ knows. Correct it, or "
            "give a name of your own."
        ) from None


def _own_name(given: str, role: str) -> str:
    """Return a name as one line, which is what WKT and the formats' headers can hold."""
    name = " ".join("".join(c if c.isprintable() else " " for c in given).split())
    if len(name) > _LONGEST_NAME:
        raise InputError(f"the {role}'s name is longer than {_LONGEST_NAME} characters.")
    if not surface_named(name) or re.match(r"(?i)unknown|undefined|unnamed|not.specified", name):
        raise InputError(f"{excerpt(given)} does not name a {role}. Give a code, or a fuller name.")
    return name


def _frame(given: str, about: Description) -> pyproj.CRS:
    """Return a system on the frame, which may be compound."""
    crs = _defined_crs(given, "frame") or frame_named(given)
    if crs and crs.geodetic_crs:
        return crs
    if crs := crs or system_named(given):
        raise InputError(
            f"the frame {excerpt(given)} is {crs.name}, which has no ellipsoid. Give the reference "
            "frame of the ellipsoid heights, such as ETRS89 or EPSG:4937. Is this the height "
            "system?"
        )
    name, before = _own_name(given, "frame"), stated_frame(about)
    if versions := versions_of(name):
        raise InputError(f"the frame {name} has several versions. Name one: {', '.join(versions)}.")
    ellipsoid = before.ellipsoid if before and not about.is_of_model else None
    own = GeographicCRS(name, CustomDatum(name, ellipsoid or "GRS 1980"))
    assert own.ellipsoid
    notice(
        f"PROJ knows no frame {excerpt(name)}, so it is taken for one of your own, on the "
        f"ellipsoid {own.ellipsoid.name}. PROJ cannot carry heights between it and other frames."
    )
    return own


def _no_height_system(given: str, crs: pyproj.CRS | None) -> InputError:
    what = f"{crs.name}, a frame or a projection" if crs else "a name for ellipsoid heights"
    return InputError(
        f"the height system {excerpt(given)} is {what}. Give the height system of the levelled "
        "heights, such as NN2000 or EPSG:5941. Is this the frame?"
    )


def _height_system(given: str, is_depth: bool) -> pyproj.CRS:
    """Return a vertical or a compound system. `is_depth` is the direction that the grid has."""
    if crs := _defined_crs(given, "height system"):
        vertical = _vertical_part(crs)
        surface = vertical and surface_of(vertical)
        if not surface or surface.is_ellipsoid:
            raise _no_height_system(given, crs)
        return crs
    name = _own_name(given, "height system")
    if direction := re.findall(r"(?i)\b(depth|height)s?\b", name):
        is_depth = direction[-1].lower() == "depth"
    surface = surface_named(name)
    assert surface
    frame = None if is_known_name(name) else frame_named(name)
    if surface.is_ellipsoid or frame:
        raise _no_height_system(given, frame)
    if not is_known_name(name):
        return pyproj.CRS(named_heights(name, is_depth))
    known = HeightReference(surface, is_depth).vertical_crs
    if not system_named(name) and surface.key:
        # Readers recognise a known system inside a longer name, so the results would be taken for
        # heights in that system.
        raise InputError(
            f"the height system {excerpt(name)} would be read as {known.name}. If that is meant, "
            "give just that name. Otherwise choose a name that does not contain it."
        )
    return known


def _vertical_part(crs: pyproj.CRS) -> pyproj.CRS | None:
    last = crs.sub_crs_list[-1] if crs.is_compound else crs
    return last if last.is_vertical else None


def _check_frame_of_model(about: Description, frame: pyproj.CRS) -> None:
    """Check a frame stated for a model, whose geoid heights are above a geocentric ellipsoid."""
    if is_global_frame(frame) or frame.name.startswith(("IGS", "IGb")):
        return
    name = frame_name(frame)
    fault = f"{about.model_name} is a model, whose geoid heights are above the ellipsoid of WGS 84"
    if not has_wgs84s_size(frame) or name.startswith("NAD83"):  # NAD83 is 2.2 m off the geocentre.
        raise InputError(
            f"{fault}. Above the ellipsoid of {name} they would be wrong by a metre or more. For a "
            f"geoid on {name}, fit the model to bench marks on it, with geoidforge fit."
        )
    notice(
        f"{fault}. They are stated for {name} unchanged, so they are off by as much as that "
        "frame's ellipsoid heights differ from WGS 84's. A fit to bench marks would absorb that "
        "difference."
    )


def _with_frame(about: Description, frame: pyproj.CRS) -> Description:
    if about.local_datum:
        raise InputError(
            f"the grid is on the datum {about.local_datum}, so it cannot be given another frame."
        )
    before = stated_frame(about)
    if about.is_of_model:
        _check_frame_of_model(about, frame)
    elif before and not is_same_frame(before, frame):
        notice(
            f"the grid states the frame {frame_name(before)}, and {frame_name(frame)} takes its "
            "place. The values are not transformed."
        )
    # The former frame may have been a compound system, which had the height system in it.
    system = about.height_system if about.is_of_model else stated_system_text(about)
    return replace(about, frame=frame_to_text(frame), height_system=system, grid_mapping={})


def _with_height_system(about: Description, vertical: pyproj.CRS) -> Description:
    code = vertical.to_epsg(100)
    text = f"EPSG:{code}" if code else vertical.to_wkt()
    stated = replace(about, height_system=text, checksum=None)
    before, after = stated_system(about), stated_system(stated)
    if before and after and not before.is_custom and before.key != after.key:
        notice(
            f"the geoid states {excerpt(before.name)}, and {excerpt(after.name)} takes its place. "
            "The values are not changed."
        )
    if states_depths(about) and not states_depths(stated):
        notice(f"the grid was a chart datum for depths. With {vertical.name} it gives heights.")
    return stated


def with_references(
    about: Description, frame: str | None, height_system: str | None
) -> Description:
    """Return a description with the user's frame and height system. None keeps what is stated.

    A compound system supplies both, unless the other is given too.
    """
    horizontal = None if frame is None else _frame(str(frame).strip(), about)
    vertical = horizontal and _vertical_part(horizontal)
    if height_system is not None:
        whole = _height_system(str(height_system).strip(), states_depths(about))
        vertical = _vertical_part(whole)
        horizontal = horizontal or (whole if whole.geodetic_crs else None)
    if horizontal:
        about = _with_frame(about, frame_of(horizontal))
    return _with_height_system(about, vertical) if vertical else about


def height_system_title(about: Description) -> str:
    """Return the height system's name for a page, with its code if it has one."""
    if not (vertical := vertical_crs(about)):
        return "not stated"
    code = vertical.to_epsg(100)
    return f"{vertical.name} (EPSG:{code})" if code else vertical.name
