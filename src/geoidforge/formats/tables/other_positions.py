"""The columns of a list whose positions are MGRS, UTM, or geocentric X, Y and Z."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.cells import GAP, has_content
from geoidforge.formats.tables.columns import Column
from geoidforge.formats.tables.doubts import refuse_feet_elsewhere
from geoidforge.formats.tables.layout import SPACES, Layout, Values, find_layout, header_of, split
from geoidforge.formats.tables.point_columns import AXES, PointColumns, unit_column
from geoidforge.formats.tables.vocabulary import POSITION_PART_TITLE, TITLE_WORDS, Phrases, words_of
from geoidforge.formats.text.lines import naming_lines
from geoidforge.formats.text.position_forms import MGRS, are_geocentric, as_geodetic
from geoidforge.support.arrays import Integers
from geoidforge.wgs84.ellipsoid import WGS84, Ellipsoid

_PARTS = {"mgrs": ("mgrs",), "utm": ("zone", "easting", "northing"), "xyz": ("x", "y", "z")}
_OPTIONAL_PARTS = {"utm": ("hemisphere", "band")}
_TEXT_PARTS = ("mgrs", "zone", "hemisphere", "band")
_TITLES = {
    part: Phrases(POSITION_PART_TITLE.format(part))
    for parts in (*_PARTS.values(), *_OPTIONAL_PARTS.values())
    for part in parts
}


def _titled(part: str, titles: Sequence[str]) -> list[int]:
    return [index for index, title in enumerate(titles) if words_of(title) in _TITLES[part]]


def _missing_part(part: str, titles: Sequence[str], has_header: bool, place: str) -> str:
    """Return the error for a column that was found in the header but lost with the next row."""
    if not has_header:
        return (
            f"{place}: the header does not fit this row, whose cells may have spaces in them. "
            "Separate the columns by commas."
        )
    title = next((title for title in titles if _TITLES[part].begin(words_of(title))), part)
    advice = "Leave its unit empty" if part in _TEXT_PARTS else "Give that column in m, km or ft"
    return (
        f"{place}: with the row of units, a column's title reads {excerpt(title)}, which is not "
        f"understood. {advice}."
    )


@dataclass(frozen=True)
class _PartColumns(PointColumns):
    form: str = "mgrs"

    @property
    def roles(self) -> tuple[str, ...]:
        return ("height",) if self.height and self.form != "xyz" else ()

    def are_in(self, cells: Sequence[str]) -> bool:
        return all(len(_titled(part, cells)) == 1 for part in _PARTS[self.form])

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        columns = {}
        for part in (*_PARTS[self.form], *_OPTIONAL_PARTS.get(self.form, ())):
            if not (found := _titled(part, titles)):
                if part in _PARTS[self.form]:
                    raise InputError(_missing_part(part, titles, has_header, place))
                continue
            index = found[0]
            if part in _TEXT_PARTS:
                columns[part] = Column(index, "text")
            else:
                length = unit_column("height", index, titles[index], None, place)
                columns[part] = Column(
                    index, part if self.form == "utm" else "number", length.factor
                )
        return columns | super().find(titles, has_header, place)


def lay_out_other_positions(
    lines: Sequence[str], wanted: PointColumns, label: str
) -> Layout | None:
    """Return None if the list has latitudes and longitudes, which take precedence."""
    if not (layout := _find_form(lines, wanted, label)):
        return None
    if "height" in layout.columns and not wanted.height_unit:
        title = layout.title_of("height")
        above, data = lines[: layout.first_line], lines[layout.first_line :]
        refuse_feet_elsewhere([title], above, data, label)
    numbers = (c for part, c in layout.first_cells(lines).items() if part not in _TEXT_PARTS)
    return replace(
        layout,
        has_decimal_comma=any("," in "".join(cells) for cells in numbers),
        to_geodetic=partial(_to_geodetic, wanted.local_ellipsoid or WGS84, label),
    )


def _find_form(lines: Sequence[str], wanted: PointColumns, label: str) -> Layout | None:
    def columns_of(form: str) -> _PartColumns:
        return _PartColumns(**vars(replace(wanted, form=form)))

    if wanted.form == "geodetic":
        return None
    if wanted.form:
        stated = columns_of(wanted.form)
        if header_of(lines, stated):
            return find_layout(lines, stated, label)
        return _without_header(lines, stated, label)
    if wanted.crs or not wanted.guesses_positions:
        return None
    header = header_of(lines, wanted)
    if any(TITLE_WORDS["geodetic"].begin(words_of(title)) for title in header):
        return None
    for columns in map(columns_of, _PARTS):
        if header_of(lines, columns):
            layout = find_layout(lines, columns, label)
            if columns.form != "xyz" or _starts_geocentric(lines, layout):
                return layout
    if not header and _starts_with_mgrs(lines):
        return _without_header(lines, columns_of("mgrs"), label)
    return None


def _starts_geocentric(lines: Sequence[str], layout: Layout) -> bool:
    cells = layout.first_cells(lines)
    x, y, z = (layout.columns[axis].all_at_once(cells[axis][:1]) for axis in "xyz")
    return x is not None and y is not None and z is not None and are_geocentric(x, y, z)


def _starts_with_mgrs(lines: Sequence[str]) -> bool:
    first, *others = re.split(r"[,;\t|]", next(filter(has_content, lines), ""))
    # A point's name may look like a reference, but then its latitude and longitude follow.
    return len(others) < 2 and bool(MGRS.fullmatch(first)) and first.rstrip()[-1].isdecimal()


def _without_header(lines: Sequence[str], wanted: _PartColumns, label: str) -> Layout:
    """Lay out a list without a header: the position comes first, and then any height."""
    first, line = next(((i, row) for i, row in enumerate(lines) if has_content(row)), (0, ""))
    separator = next((s for s in ";\t|," if s in line), SPACES)
    if separator == SPACES and wanted.form == "mgrs" and not re.match(r"\s*\w{9,} ", line):
        separator = ","  # The spaces are those of the reference.
    parts, width = _PARTS[wanted.form], len(split(line, separator))
    if width < len(parts):
        raise InputError(f"{label} needs the columns {', '.join(parts)}.")
    names = [*parts, *wanted.roles][:width]
    notice(f"{label} has no header; reading its columns as {', '.join(names)}.")
    titles = names + [f"column_{index + 1}" for index in range(len(names), width)]
    return Layout(separator, titles, wanted.find(titles, True, f"{label}, line {first + 1}"), first)


def _to_geodetic(ellipsoid: Ellipsoid, label: str, parts: Values, lines: Integers) -> Values:
    """A row that lacks a part of its position gets NaN."""
    is_known = np.all([_are_known(part) for role, part in parts.items() if role != "height"], 0)
    if not is_known.any():
        return {axis: np.full(len(lines), np.nan) for axis in AXES}
    with naming_lines(label, lines[is_known]):
        found = as_geodetic(ellipsoid, {role: part[is_known] for role, part in parts.items()})
    values = {role: np.full(len(lines), np.nan) for role in found}
    for role, known in found.items():
        values[role][is_known] = known
    return values


def _are_known(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "f":
        return ~np.isnan(values)
    # Only short cells can be gaps, and matching every cell of a long list would be slow.
    short = np.unique(values[np.strings.str_len(values) < 8])
    return ~np.isin(values, [cell for cell in short if GAP.fullmatch(cell)])
