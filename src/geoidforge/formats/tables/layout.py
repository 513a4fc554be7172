"""Find how a table is laid out from its first lines: title, header and separator."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.cells import has_content, is_comment
from geoidforge.formats.tables.columns import Column, WantedColumns
from geoidforge.formats.tables.doubts import (
    refuse_other_readings,
    refuse_point_names_before_x,
    refuse_receivers_log,
    refuse_split_angles,
)
from geoidforge.formats.tables.titles import FOOT, SURVEY_FOOT, is_unit
from geoidforge.formats.tables.vocabulary import CELLS, NAMES, PROJECTED_NAMES, words_of
from geoidforge.formats.text.angles import LETTER_FIRST_ANGLE, SPACED_ANGLE, parse_angle
from geoidforge.support.arrays import Integers
from geoidforge.support.limits import MAX_COLUMNS

if TYPE_CHECKING:
    from geoidforge.references.statements import Statement

Values = dict[str, np.ndarray]  # by role; NaN for a gap
SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_LINES_SEARCHED = 100
_QUOTED_OR_PLAIN = r'"[^"]*"(?!\S)|\S+'
# In a header, a unit in brackets belongs to the word before it.
_TITLE = re.compile(r'"[^"]*"(?!\S)|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?')
_LETTER_LAST = re.compile(f"{SPACED_ANGLE}|{_QUOTED_OR_PLAIN}")
_LETTER_FIRST = re.compile(f"{LETTER_FIRST_ANGLE}|{_QUOTED_OR_PLAIN}")
_NEEDS_CARE = re.compile(r'["°ºNSEW]')
_NAME_THEM = "Name the columns with --latitude-column and --longitude-column."
_CRS_HINT = " For eastings and northings, give their system with --crs."


@dataclass(frozen=True)
class Layout:
    separator: str
    titles: list[str]
    columns: dict[str, Column]
    first_line: int  # where the data begin, counted from 0
    described: Sequence[str] = ()  # the header's titles with the row of units, if there is a header
    has_decimal_comma: bool = False
    cells_have_feet: bool = False  # as in "40 ft"
    # Converts positions in another form to latitude and longitude. It takes values and line
    # numbers.
    to_geodetic: Callable[[Values, Integers], Values] | None = None
    # About its height reference, if the caller resolves that.
    statements: Sequence["Statement"] = ()

    @property
    def has_feet(self) -> bool:
        factors = {column.factor for column in self.columns.values() if column.form == "height"}
        feet = (math.isclose(factor, foot) for factor in factors for foot in (FOOT, SURVEY_FOOT))
        return self.cells_have_feet or any(feet)

    def title_of(self, role: str) -> str:
        """Return a column's title with its unit, or nothing if there is no header."""
        return self.described[self.columns[role].index] if self.described else ""

    def first_cells(self, lines: Sequence[str]) -> dict[str, list[str]]:
        """Return a sample of each column, from the first full rows."""
        rows = _rows(lines[self.first_line :], self.separator)
        full_rows = [row for row in rows if len(row) == len(self.titles)]
        return {role: column.cells(full_rows) for role, column in self.columns.items()}


def _unquoted(words: list[str]) -> list[str]:
    return [w[1:-1] if len(w) > 1 and w[0] == w[-1] == '"' else w for w in words]


def split_at_spaces(line: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return line.split()
    # The hemisphere leads its number, as in N 38 30 W 90 13, if a number follows the E or W.
    leads = re.search(r"(^\s*|[^\d\s°º'′’\"″”]\s+)[NS]\s*\d.*\s[EW]\s*\d", line)
    return _unquoted((_LETTER_FIRST if leads else _LETTER_LAST).findall(line))


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return split_at_spaces(line)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _is_angle(cell: str) -> bool:
    for axis in ("latitude", "longitude"):
        try:
            parse_angle(cell, axis)
        except ValueError:
            continue
        return True
    return False


def _data_separator(line: str) -> str | None:
    """Return the separator with which a line has two coordinates or more."""
    counts = {s: sum(map(_is_angle, split(line, s))) for s in _SEPARATORS}
    # 38,5 -90,2 has two numbers whether it is split at commas or at spaces. Prefer the separator
    # that makes the first two cells numbers.
    leading = (s for s in _SEPARATORS if sum(map(_is_angle, split(line, s)[:2])) == 2)
    return next(leading, None) or next((s for s in _SEPARATORS if counts[s] > 1), None)


def _titles(line: str, separator: str) -> list[str]:
    return _unquoted(_TITLE.findall(line)) if separator == SPACES else split(line, separator)


def _headers(lines: Sequence[str], wanted: WantedColumns) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the index, separator and titles of each possible header, until the data begin."""
    for index, line in enumerate(lines):
        bare = line.lstrip("#% ") if line.lstrip().startswith(("#", "%")) else line
        for separator in _SEPARATORS:
            titles = _titles(bare, separator)
            if wanted.are_in(titles):
                yield index, separator, titles
                break
        else:
            separator = _data_separator(line) or ""
            if separator and not is_comment(line) and all(map(_is_angle, split(line, separator))):
                return


def header_of(lines: Sequence[str], wanted: WantedColumns) -> list[str]:
    """Return the titles of the first line that names the wanted columns, if one does."""
    return next((titles for *_, titles in _headers(lines[:_LINES_SEARCHED], wanted)), [])


def _rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    some = (line for line in lines[:_LINES_SEARCHED] if has_content(line))
    return [split(line, separator) for line in some]


def require_few_columns(lines: Sequence[str], label: str) -> None:
    """Refuse a line that has too many columns whichever of its separators is the real one."""
    for number, line in enumerate(lines[:_LINES_SEARCHED], 1):
        if len(line) > MAX_COLUMNS and not is_comment(line):
            counts = [len(split(line, separator)) for separator in _SEPARATORS]
            if min((count for count in counts if count > 1), default=1) > MAX_COLUMNS:
                raise InputError(f"{label}, line {number}: more than {MAX_COLUMNS:,} columns.")


def find_layout(lines: Sequence[str], wanted: WantedColumns, label: str) -> Layout:
    if headers := list(_headers(lines[:_LINES_SEARCHED], wanted)):
        # A heading above the table may mention latitude and longitude too, but has no data directly
        # below it.
        index, separator, titles = next(
            (h for h in headers if _data_separator(_next_row(lines, h[0]))), headers[-1]
        )
        if separator == "\t" and "\t" not in (_next_row(lines, index) or "\t"):
            # Under a lone title, spaces are part of the cell, as in 16S GH 38321 49361.
            is_one_cell = len(titles) == 1 and " " in _next_row(lines, index).strip()
            separator = "," if is_one_cell else SPACES
    else:
        if "latitude" in wanted.roles:
            refuse_receivers_log(lines[:_LINES_SEARCHED], label)
        first, separator = _first_row(lines[:_LINES_SEARCHED], label)
        index, titles = _unknown_header(lines, first, separator, wanted, label)
        if not titles:
            return _without_header(lines, first, separator, wanted, label)
    return _with_header(lines, index, separator, titles, wanted, label)


def _are_units(cells: Sequence[str]) -> bool:
    if any(re.search(r"\d", cell) for cell in cells):
        return False
    stated = [cell for cell in cells if cell.strip(" -")]
    # One word in the first column is the name of a point without coordinates.
    is_lone_unit = len(stated) == 1 and is_unit(stated[0]) and stated[0] != cells[0]
    return is_lone_unit or sum(map(is_unit, stated)) >= 2


def _aligned_titles(
    lines: Sequence[str], index: int, titles: list[str], wanted: WantedColumns
) -> list[str]:
    """Where columns are lined up, single spaces may be part of a title, as in "Geoid height"."""
    aligned = _unquoted(re.split(r"\s{2,}|\t", lines[index].lstrip("#% ").strip()))
    if len(aligned) >= len(titles):
        return titles
    widths = {len(row) for row in _rows(lines[index + 1 :], SPACES)[1:]}  # Units may come first.
    return aligned if widths == {len(aligned)} and wanted.are_in(aligned) else titles


def _with_header(
    lines: Sequence[str],
    index: int,
    separator: str,
    titles: list[str],
    wanted: WantedColumns,
    label: str,
) -> Layout:
    if separator == SPACES:
        titles = _aligned_titles(lines, index, titles, wanted)
    place, described = f"{label}, line {index + 1}", titles
    units = _titles(lines[index + 1].lstrip("#% "), separator) if index + 1 < len(lines) else []
    if len(units) == len(titles) and _are_units(units):
        described = [
            f"{t} ({u})" if u.strip(" -") else t for t, u in zip(titles, units, strict=True)
        ]
        index += 1
    rows = _rows(lines[index + 1 :], separator)
    if separator == SPACES and rows and len(rows[0]) != len(titles):
        if len(rows[0]) == len(titles) + 1 and (at := _date_column(titles, rows[0])) is not None:
            titles = described = [*titles[: at + 1], f"{titles[at]}_time", *titles[at + 1 :]]
        elif all(re.fullmatch(r"[\d,]+", wanted.named.get(role, "")) for role in wanted.roles):
            notice(f"{place}: this header does not fit the rows, so its titles are not used.")
            return _without_header(lines, index + 1, separator, wanted, label)
    columns = wanted.find(described, True, place)
    if "latitude" in columns and rows:
        refuse_split_angles(rows, titles, columns, wanted.named, place)
    return Layout(separator, titles, columns, index + 1, described)


def _date_column(titles: Sequence[str], row: Sequence[str]) -> int | None:
    """Find a title that spans two cells: a date and a time, or a GPS week and second."""
    for index, title in enumerate(titles):
        is_date = re.fullmatch(r"\d+[-/.]\d+[-/.]\d+ \d+:\d\d.*", " ".join(row[index : index + 2]))
        if is_date or title in CELLS["time_titles"]:
            return index
    return None


def _next_row(lines: Sequence[str], index: int) -> str:
    return next((line for line in lines[index + 1 :] if has_content(line)), "")


def _first_row(lines: Sequence[str], label: str) -> tuple[int, str]:
    rows = [(i, line) for i, line in enumerate(lines) if has_content(line)]
    if not rows:
        raise InputError(f"{label} has no points.")
    for index, line in rows:
        if separator := _data_separator(line):
            cells = split(line, separator)
            if (
                separator == SPACES
                and 2 * sum(map(_is_angle, cells)) < len(cells)
                and not _is_angle(cells[0])
            ):
                continue  # a title with numbers in it
            # Start at a damaged row above this one, so that it is reported and not skipped.
            starts = (i for i, row in rows if any(map(_is_angle, split(row, separator)[:2])))
            return min(index, next(starts, index)), separator
    index, line = rows[0]
    raise InputError(
        f"{label}, line {index + 1}: {excerpt(line)} is neither a latitude and a longitude nor "
        "a header that names them."
    )


def _is_header_in_comment(two_lines: Sequence[str], separator: str) -> bool:
    """Tell whether a comment is a header: it fits the next row, and latitude is not first in it."""
    titles = list(map(words_of, _titles(two_lines[0].lstrip("#% "), separator)))
    if len(titles) < 2 or len(titles) != len(split(two_lines[1], separator)):
        return False
    latitude, longitude = (NAMES[a] | PROJECTED_NAMES[a] for a in ("latitude", "longitude"))
    if latitude.find(titles[0]):
        return False
    return bool(longitude.find(titles[0])) or any(map(latitude.find, titles[1:]))


def _unknown_header(
    lines: Sequence[str], first: int, separator: str, wanted: WantedColumns, label: str
) -> tuple[int, list[str]]:
    """Return a header with unrecognised titles, which is usable if the user names the columns."""
    above = [i for i in range(first) if has_content(lines[i])]
    above = [i for i in above if not lines[i].lower().startswith("sep=")]
    if not above and wanted.guesses_positions:
        above = [i for i in range(first)[-1:] if _is_header_in_comment(lines[i : i + 2], separator)]
    if not above:
        return 0, []
    titles = _titles(lines[above[-1]].lstrip("#% "), separator)
    if sum(bool(title.strip()) for title in titles) < 2 or (
        separator == SPACES and len(titles) != len(split(lines[first], separator))
    ):
        notice(f"{label}: taking the text above line {first + 1} for a title.")
        return 0, []
    if wanted.guesses_positions:
        raise InputError(
            f"{label}, line {above[-1] + 1}: the header {excerpt(lines[above[-1]])} does not name "
            f"both latitude and longitude. {_NAME_THEM}{_CRS_HINT}"
        )
    return above[-1], titles


def _without_header(
    lines: Sequence[str], first: int, separator: str, wanted: WantedColumns, label: str
) -> Layout:
    place = f"{label}, line {first + 1}"
    rows = [line for line in lines[first : first + _LINES_SEARCHED] if line.strip()]
    if separator == "\t" and all("" in split(row, "\t")[:2] for row in rows):
        separator = SPACES  # columns lined up with tabs
    is_all_guessed = wanted.guesses_positions and not wanted.named
    pairs = r"\s*[-+−]?\d+,\d+(,\s*[-+−]?\d+,\d+){1,2}\s*"
    if separator == "," and is_all_guessed and all(re.fullmatch(pairs, row) for row in rows):
        raise InputError(
            f"{place}: the commas may be separators or decimal commas. Add a header. {_NAME_THEM}"
        )
    sample = _rows(lines[first:], separator)
    if wanted.guesses_positions and "latitude" in wanted.roles:
        if wanted.has_x_first:
            refuse_point_names_before_x(sample, wanted.roles, wanted.is_projected, place)
        else:
            refuse_other_readings(sample, wanted.roles, place, label)
    titles = [f"column_{number + 1}" for number in range(len(sample[0]))]
    columns = wanted.find(titles, False, place)
    for role, column in columns.items():
        titles[column.index] = wanted.title_for(role)
    if "latitude" in columns:
        refuse_split_angles(sample, titles, columns, wanted.named, place)
    if columns.keys() - wanted.named.keys():
        reading = ", ".join(f"{c.index + 1} as {titles[c.index]}" for c in columns.values())
        notice(f"{label} has no header; reading column {reading}.")
    return Layout(separator, titles, columns, first)
