"""What a list states of its heights: in a CRS line, a comment, their title and other columns."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.describing_columns import (
    Description,
    descriptions,
    other_height_titles,
)
from geoidforge.formats.tables.layout import Layout
from geoidforge.formats.tables.point_columns import PointColumns
from geoidforge.formats.tables.titles import (
    FOOT,
    HEIGHT_UNITS,
    REALIZATION,
    SURVEY_FOOT,
    kind_of,
    read_title,
)
from geoidforge.formats.tables.vocabulary import HEIGHT_SYSTEMS, NAMES, words_of
from geoidforge.geoids.height_change import realization_of
from geoidforge.references.reference_frames import frame_named, frame_option
from geoidforge.references.statements import Statement, of_crs, of_options, of_words
from geoidforge.references.surfaces import (
    ANY_ELLIPSOID,
    ANY_SEA_LEVEL,
    Surface,
    is_known_name,
    surface_named,
)
from geoidforge.wgs84.reference_systems import find_crs

# An unspecified chart datum.
CHART_DATUM = Surface("chart datum", is_ellipsoid=False, key="chartdatum")
GEOCENTRIC = Statement("its X, Y and Z", surface=ANY_ELLIPSOID, is_depth=False, metres=1.0)
_SURFACES = {"ellipsoid": ANY_ELLIPSOID, "orthometric": ANY_SEA_LEVEL}
_NAME_WITH_YEAR = re.compile(rf"\b([a-z]{{1,5}} ?(?:\d{{4}}|\d\d))\b( (?:{REALIZATION})\b)?")
# RTKLIB's "geodetic" height is above the geoid.
_RTKLIB = re.compile(r"lat/lon/height=\w+/(ellipsoidal|geodetic)")


def of_crs_option(wanted: PointColumns) -> list[Statement]:
    return of_options(wanted.crs, None)


def of_crs_lines(systems: Mapping[int, str], label: str, is_overruled: bool) -> list[Statement]:
    said = []
    for number, text in systems.items():
        try:
            said += of_crs(f"line {number}", find_crs(text, label))
        except InputError:
            if not is_overruled:
                raise
    return said


def with_height_unit(wanted: PointColumns, stated: Sequence[Statement], label: str) -> PointColumns:
    """Take the heights' unit from a CRS. `stated` is in order of precedence."""
    surface = next((each.surface for each in stated if each.surface), None)
    metres = next((each.metres for each in stated if each.metres), None)
    unit = next((u for u, size in HEIGHT_UNITS.items() if math.isclose(size, metres or 0)), None)
    # The caller converts the heights. The reader only needs to know that a unit is stated.
    if wanted.settles_heights:
        return replace(wanted, height_unit=wanted.height_unit or unit)
    if wanted.height and surface and surface.is_ellipsoid != (wanted.height == "ellipsoid"):
        wanted.notice_other_kind(f"{label}: a height in {surface.name}")
    is_depth = next((each.is_depth for each in stated if each.is_depth is not None), False)
    if wanted.height and (is_depth or (metres and not (unit or wanted.height_unit))):
        raise InputError(
            f"{label}: its CRS gives depths, or heights in a unit other than metres or feet."
        )
    return replace(wanted, height_unit=wanted.height_unit or unit)


def _surfaces_in(title: str, may_name_frame: bool, label: str) -> list[Surface]:
    """Return the height systems and the frames that a title names."""
    words, found = words_of(title), []
    if HEIGHT_SYSTEMS["chart_datum"].find(words):
        found.append(CHART_DATUM)
    if name := HEIGHT_SYSTEMS["named"].find(words):
        found += filter(None, [surface_named(name.split()[-1].upper())])
    for name, realization in _NAME_WITH_YEAR.findall(words):
        if frame := frame_named(name + realization) or frame_named(name):
            if may_name_frame and (later := realization_of(frame)) != frame:
                notice(
                    f"{label}: {excerpt(title)} does not say which realization of {frame.name} it "
                    f"is on. If {later.name} is meant, give {frame_option(later)}."
                )
            elif may_name_frame:
                found.append(Surface.of_frame(frame))
        elif (surface := surface_named(name.upper())) and surface.crs:
            is_in_vocabulary = read_title(name, "height").kind
            if is_in_vocabulary or surface.crs.to_authority(min_confidence=100):
                found.append(surface)
    return found


def _of_title(title: str, wanted: PointColumns, label: str) -> list[Statement]:
    origin, said = f"the title {excerpt(title)}", read_title(title, "height")
    # If the height is above sea level, a frame in its title is the frame of the positions.
    is_on_frame = (said.kind or wanted.height) == "ellipsoid" and not wanted.local_ellipsoid
    surfaces = _surfaces_in(title, is_on_frame, label)
    if said.kind == "ellipsoid" or (said.kind and not surfaces):
        surfaces.append(_SURFACES[said.kind])
    statements = [Statement(origin, surface=surface) for surface in surfaces]
    words = words_of(title)
    name = (NAMES["height"] | NAMES["depth"]).find(words)
    if said.sign < 0 or said.is_signed or kind_of(title) or name not in (None, "z"):
        statements.append(Statement(origin, is_depth=said.sign < 0))
    if said.is_unclear:
        return [*statements, Statement(origin, unclear=("metres", title))]
    return [*statements, Statement(origin, metres=said.factor)]


def _of_description(each: Description, wanted: PointColumns, label: str) -> list[Statement]:
    origin, cell, said = each.origin, each.cell, read_title(each.cell, "height")
    if each.is_unit:
        unclear = ("metres", cell) if said.is_unclear else None
        return [Statement(origin, metres=None if unclear else said.factor, unclear=unclear)]
    if each.aspect == "datum" and re.fullmatch(r"(?i)(epsg:+)?\d+", cell):
        return of_words(origin, cell)
    is_of_heights = each.aspect != "any datum"
    cell = cell.rpartition(" + ")[2]  # the vertical part of a compound system's name
    is_on_frame = (said.kind or wanted.height) == "ellipsoid" and not wanted.local_ellipsoid
    surfaces = _surfaces_in(cell, is_on_frame and is_of_heights, label)
    names_frame = any(frame_named(name) for name in (cell, cell.split("(")[0]))
    if not (surfaces or names_frame) and is_known_name(cell):
        surfaces += filter(None, [surface_named(cell)])
    if said.kind == "ellipsoid" or (said.kind and not surfaces):
        surfaces.append(_SURFACES[said.kind])
    if is_of_heights and words_of(cell) == "geoid":
        surfaces.append(ANY_SEA_LEVEL)
    if not is_of_heights:
        surfaces = [surface for surface in surfaces if not surface.is_ellipsoid]
    if each.aspect == "datum" and not (surfaces or names_frame) and surface_named(cell):
        return [Statement(origin, unclear=("surface", cell))]
    return [Statement(origin, surface=surface) for surface in surfaces]


def _of_other_columns(
    layout: Layout, lines: Sequence[str], wanted: PointColumns, label: str
) -> list[Statement]:
    title = read_title(layout.title_of("height"), "height")
    kind, said = kind_of(layout.title_of("height")), []
    for each in descriptions(layout, lines):
        if each.aspect == "any datum" and title.kind == "ellipsoid":
            continue  # It is the project's system, which these heights are not in.
        stated = _of_description(each, wanted, label)
        # Beside h and H, a vertical datum such as NAVD88 is that of H alone.
        if kind and not each.is_unit and other_height_titles(layout):
            is_ellipsoid = any(s.surface and s.surface.is_ellipsoid for s in stated)
            stated = stated if is_ellipsoid == (kind == "ellipsoid") else []
        said += stated
    return said


def of_list(
    layout: Layout,
    lines: Sequence[str],
    of_systems: Sequence[Statement],
    wanted: PointColumns,
    label: str,
) -> list[Statement]:
    """`of_systems` is what the list's CRS lines state."""
    if "z" in layout.columns:
        return [*of_systems, GEOCENTRIC]
    said = list(of_systems)
    for number, line in enumerate(lines[: layout.first_line], 1):
        if found := _RTKLIB.search(line):
            surface = ANY_ELLIPSOID if found[1] == "ellipsoidal" else ANY_SEA_LEVEL
            said.append(Statement(f"line {number}", surface=surface))
    of_title = _of_title(layout.title_of("height"), wanted, label)
    cells = [cell.strip() for cell in layout.first_cells(lines)["height"] if cell.strip()]
    if any(each.is_depth for each in of_title) and cells and all(c[0] in "-−" for c in cells):
        notice(
            f"{label}: its first depths are all negative, which puts them above the surface. If "
            'they are below it, add "positive up" to the title.'
        )
    of_columns = of_title + _of_other_columns(layout, lines, wanted, label)
    # With --height-unit usft, or beside survey feet, a plain "ft" means survey feet.
    if wanted.height_unit == "usft" or any(s.metres == SURVEY_FOOT for s in of_columns):
        of_columns = [replace(s, metres=SURVEY_FOOT) if s.metres == FOOT else s for s in of_columns]
    return said + of_columns
