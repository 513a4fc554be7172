"""Lay out a list of points: the form and reference system of its positions, and its units."""

import re
from collections.abc import Sequence
from dataclasses import replace

from geoidforge.errors import InputError, notice
from geoidforge.formats.tables.describing_columns import (
    Description,
    descriptions,
    refuse_depths_without_a_direction,
    refuse_mixed_units,
    sign_of_relative_heights,
)
from geoidforge.formats.tables.doubts import (
    refuse_feet_elsewhere,
    refuse_other_angles_above,
    refuse_sign_of_height_elsewhere,
)
from geoidforge.formats.tables.layout import Layout, find_layout, split
from geoidforge.formats.tables.other_positions import lay_out_other_positions
from geoidforge.formats.tables.point_columns import AXES, PointColumns
from geoidforge.formats.tables.titles import read_title
from geoidforge.formats.tables.vocabulary import ANY_FEET

# Alone on a line, as in OpenDroneMap's lists; or in a comment.
_CRS_LINE = re.compile(
    r"(?i)\s*(?P<comment>[#%]\s*(?:(?:crs|srs|coordinate ?system)\s*[:=]?\s*)?)?"
    r"(?:(?P<crs>\+proj=.*|EPSG:\s*\d+(?:\+\d+)?|(?:GEOGCS|PROJCS|COMPD_CS)\[.*\])"
    r"|WGS ?84 UTM (?P<zone>\d+) ?(?P<side>[NS]))[\s,;]*"
)
_CRS_LINES_SEARCHED = 20


def lay_out_points(lines: Sequence[str], wanted: PointColumns, label: str) -> Layout:
    """Whatever the form of the positions, the layout's values are latitude and longitude."""
    lines, crs_lines, has_x_first = _take_crs_lines(lines)
    if not (wanted.crs or crs_lines or wanted.settles_heights):
        return lay_out_other_positions(lines, wanted, label) or _lay_out_with_units(
            lines, wanted, label
        )
    # The imports below load PROJ, which a plain list does not need.
    from geoidforge.formats.tables import list_statements, list_systems

    by_option = list_statements.of_crs_option(wanted)
    has_option = any(each.positions for each in by_option)
    if has_option and wanted.form not in (None, "geodetic"):
        raise InputError(
            f"give either --crs or --given {wanted.form}: each says what the positions are."
        )
    said = list_statements.of_crs_lines(crs_lines, label, is_overruled=has_option)
    crs = next((each.positions for each in (*by_option, *said) if each.positions), None)
    wanted = list_statements.with_height_unit(wanted, [*by_option, *said], label)
    wanted = replace(
        wanted,
        crs=wanted.crs if has_option else None,
        has_x_first=has_x_first,
        has_surface_option=any(each.surface for each in by_option),
    )
    if layout := lay_out_other_positions(lines, wanted, label):
        said = [each for each in said if not each.positions]
    elif crs:
        wanted = list_systems.columns_in(crs, wanted)
        layout = _lay_out_with_units(lines, wanted, label, crs.axis_info[0].unit_name)
        if crs.is_projected and wanted.guesses_positions and (layout.described or not has_x_first):
            layout = list_systems.with_axes_settled(layout, lines, crs, label)
        layout = replace(layout, to_geodetic=list_systems.to_geodetic(crs, wanted, label))
    else:
        layout = _lay_out_with_units(lines, wanted, label)
    if not wanted.settles_heights:
        return layout
    return replace(layout, statements=list_statements.of_list(layout, lines, said, wanted, label))


def _take_crs_lines(lines: Sequence[str]) -> tuple[list[str], dict[int, str], bool]:
    """Blank the lines that state a system. Return them by number, and whether x comes first."""
    remaining, systems, has_x_first = list(lines), {}, False
    for index, line in enumerate(lines[:_CRS_LINES_SEARCHED]):
        if stated := _CRS_LINE.fullmatch(line):
            utm_codes = 32700 if stated["side"] in ("S", "s") else 32600
            systems[index + 1] = stated["crs"] or f"EPSG:{utm_codes + int(stated['zone'])}"
            remaining[index], has_x_first = "", not stated["comment"]
    return remaining, systems, has_x_first


def _check_descriptions(
    layout: Layout, described: Sequence[Description], wanted: PointColumns, label: str
) -> None:
    if sign := sign_of_relative_heights(layout, described):
        finding = (
            f"{label}: by {sign}, the heights count from the ground, a take-off point or a vessel"
        )
        if wanted.settles_heights and not wanted.has_surface_option:
            options = "--crs +4979 for ellipsoid heights, or --crs +5714 for orthometric ones"
            if read_title(layout.title_of("height"), "height").sign < 0:
                options = "--crs +5715 for depths below sea level"
            raise InputError(
                f"{finding}, and no geoid converts those. Allow for that level's own height, or "
                "name another column with --height-column. If they do not, or no longer, say so "
                f"with {options}."
            )
        notice(f"{finding}, but are taken as {wanted.height} heights.")
    if not wanted.has_surface_option:
        refuse_depths_without_a_direction(layout, described, label)
    if not wanted.height_unit:
        refuse_mixed_units(described, label)


def _lay_out_with_units(
    lines: Sequence[str], wanted: PointColumns, label: str, crs_unit: str = ""
) -> Layout:
    """`crs_unit` is the unit of the positions. If it is a foot, the heights may be in feet too."""
    layout = find_layout(lines, wanted, label)
    _check_descriptions(layout, descriptions(layout, lines), wanted, label)
    cells = {role: " ".join(column) for role, column in layout.first_cells(lines).items()}
    heights = cells.get("height", "").lower()
    cells_have_feet = bool(re.search(rf"\d ?{ANY_FEET.pattern}\b", heights))
    cells_have_unit = cells_have_feet or re.search(r"\d ?m\b", heights)

    above, data = [crs_unit, *lines[: layout.first_line]], lines[layout.first_line :]
    if not (wanted.height_unit or cells_have_unit):
        titles = [layout.title_of(role) for role in layout.columns if role.endswith("height")]
        refuse_feet_elsewhere(titles, above, data, label)
    if not (wanted.angle_unit or wanted.is_projected):
        refuse_other_angles_above(layout.title_of("longitude"), above, label)
    if height := layout.columns.get("height"):
        rows = enumerate((split(line, layout.separator) for line in data), layout.first_line + 1)
        refuse_sign_of_height_elsewhere(rows, layout.titles, height, label)
    if "sea level" in heights and wanted.height == "ellipsoid":
        wanted.notice_other_kind(f"{label}: a height above sea level")
    return replace(
        layout,
        cells_have_feet=cells_have_feet,
        has_decimal_comma=any(re.search(r"\d,\d", cells[role]) for role in AXES),
    )
