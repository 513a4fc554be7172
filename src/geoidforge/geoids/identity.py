"""Which height system a geoid gives: the one that it states, or else one named after its values."""

import re
from dataclasses import replace
from pathlib import Path

import pyproj

from geoidforge.errors import excerpt, notice
from geoidforge.grid.checksum import checksum_of, is_for_lattice
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.reference_system import frame_as_text, stated_crs
from geoidforge.grid.system_names import CUSTOM_NAME, UNNAMED_DEPTH, custom_name, short_digest
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.references.height_reference import HeightReference
from geoidforge.references.reference_frames import epsg, plain_name
from geoidforge.references.surfaces import Surface, named_heights, surface_named, surface_of

_EPSG_CODE = re.compile(r"EPSG:(\d{1,9})")


def stated_system_text(about: Description) -> str | None:
    """Return the height system of the grid's own attribute, or else that of its CRS."""
    if about.system or about.max_degree is not None:
        return about.system
    crs = stated_crs(about)
    if crs and crs.is_compound:
        return crs.sub_crs_list[-1].to_wkt()
    name = about.grid_mapping.get("geopotential_datum_name")
    return str(name) if name else None


def vertical_crs(about: Description) -> pyproj.CRS | None:
    text = stated_system_text(about)
    if not text or text == UNNAMED_DEPTH:
        return None
    if custom := CUSTOM_NAME.fullmatch(text):
        name = text if about.max_degree is None else f"{text} ({about.model_name})"
        return pyproj.CRS(named_heights(name, is_depth=bool(custom[2])))
    if not re.match(r"(?i)EPSG:|\w+\[", text):
        surface = surface_named(text)
        if not surface or surface.is_ellipsoid:
            return None
        return HeightReference(surface, is_depth="depth" in text.lower()).vertical_crs
    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        if _EPSG_CODE.fullmatch(text):  # The grid may be newer than PROJ's database.
            notice(
                f"the grid's height system, {text}, is unknown to PROJ. The code is used as its "
                "name."
            )
            return pyproj.CRS(named_heights(text))
        notice(f"the grid's height system, {excerpt(text)}, is unknown to PROJ, and is ignored.")
        return None
    crs = crs.sub_crs_list[-1] if crs.is_compound else crs
    if code := crs.is_vertical and crs.to_epsg(100):
        return epsg(code)
    return crs if crs.is_vertical else None


def system_code(vertical: pyproj.CRS) -> int | None:
    """Return a height system's EPSG code, even one that PROJ does not know yet."""
    unknown = _EPSG_CODE.fullmatch(vertical.name)
    return int(unknown[1]) if unknown else vertical.to_epsg(100)


def stated_system(about: Description) -> Surface | None:
    vertical = vertical_crs(about)
    return surface_of(vertical) if vertical else None


def states_depths(about: Description) -> bool:
    # Skip the slow hashing of the model's coefficients.
    if about.source_model and not about.height_system:
        return False
    vertical = vertical_crs(about)
    is_downward = vertical and vertical.axis_info[0].direction == "down"
    return bool(is_downward) or about.system == UNNAMED_DEPTH


def named_after_values(grid: Grid) -> Description:
    """Replace a grid's height system by a name hashed from its values; keep the direction."""
    about = grid.description
    name = custom_name(short_digest(checksum_of(grid), 12), states_depths(about))
    return replace(about, height_system=name, published_as=None, source_model=None, checksum=None)


def identified(grid: Grid) -> Description:
    """Return a grid's description, with the height system that its values are known to give."""
    about = grid.description
    if about.quantity != GEOID_HEIGHT or about.source_model:
        return about
    if about.checksum and not is_for_lattice(about.checksum, grid.lattice):
        notice(
            f"{grid.label} was cut or resampled since geoidforge wrote it, so its values cannot be "
            "checked. It is trusted to give the height system that it states."
        )
    elif about.checksum and about.checksum != checksum_of(grid):
        return changed(grid)
    about = replace(about, checksum=None)
    if stated_system(about):
        return replace(about, height_system=stated_system_text(about))
    if about.max_degree is None:
        return named_after_values(grid)
    # An earlier geoidforge wrote this grid. The name that it used then identifies the model only if
    # the grid lists the model's files.
    if about.source_files:
        return replace(about, height_system=named_heights(former_name(about, grid.label)))
    digits = about.conventions_digest + short_digest(checksum_of(grid), 8)
    return replace(about, height_system=custom_name(digits))


def changed(grid: Grid) -> Description:
    """Describe a grid whose values are no longer those of the height system that it states."""
    stated = stated_system(grid.description)
    if stated and not stated.is_custom:
        notice(
            f"{grid.label} has other values than those that gave {excerpt(stated.name)}, so it "
            "counts as a geoid of its own."
        )
    return named_after_values(grid)


def with_identity(grid: Grid) -> Grid:
    """Return a grid as it is to be written, or handed to the user as an array."""
    about = identified(grid)
    return replace(grid, description=replace(about, frame=frame_as_text(about), grid_mapping={}))


def former_name(about: Description, label: str) -> str:
    """Return the height system's name as earlier versions made it, without a hash of the values."""
    if about.max_degree is None:
        return f"Height above {Path(label).name}"
    undated = replace(
        about.conventions, release_date=None, service_life=None, epoch_is_assumed=None
    )
    stated = replace(about, conventions=undated, valid_area=None).as_text()
    return f"Custom geoid {short_digest(repr(stated), 8)} ({about.model_name})"


def had_the_name(about: Description, label: str, surface: Surface) -> bool:
    """Tell whether an earlier version gave this geoid's results the surface's name."""
    custom = CUSTOM_NAME.fullmatch(about.system or "")
    is_no_models = custom and not custom[1].startswith(about.conventions_digest)
    if about.max_degree is not None and is_no_models:
        return False
    former = surface_named(former_name(about, label))
    return bool(former and former.key == surface.key)


def may_be_of_model(about: Description, surface: Surface) -> bool:
    """Tell whether a model's grid may match a custom name that cannot be fully checked.

    A grid from an earlier version has no hash of its coefficients. A text grid does not list the
    model's files, from which the former names were made.
    """
    if about.max_degree is None or not surface.is_custom:
        return False
    if not plain_name(surface.name).endswith(plain_name(about.model_name)):
        return False
    digits = str(surface.key).removeprefix("customgeoid")
    own = CUSTOM_NAME.fullmatch(about.system or "")
    if len(digits) == 8:
        is_unchanged = not own or own[1].startswith(about.conventions_digest)
        return is_unchanged and not about.source_files
    return not own and digits.startswith(about.conventions_digest)
