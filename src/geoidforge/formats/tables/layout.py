"""Find how a point list is laid out from its first lines: title, header and separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.points import (
    Column,
    PointColumns,
    is_unit,
    with_units,
)
from geoidforge.formats.text.angles import LETTER_FIRST_ANGLE, SPACED_ANGLE, parse_angle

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


@dataclass(frozen=True)
class Layout:
    separator: str
    titles: list[str]
    columns: dict[str, Column]
    first_line: int  # where the data begin, counted from 0


def _unquoted(words: list[str]) -> list[str]:
    return [w[1:-1] if len(w) > 1 and w[0] == w[-1] == '"' else w for w in words]


def split_at_spaces(line: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return line.split()
    # Whether the letters lead shows in what follows the longitude's.
    leads = re.search(r"(^\s*|[^\d\s°º'′’\"″”]\s+)[NS]\s*\d.*\s[EW]\s*\d", line)
    return _unquoted((_LETTER_FIRST if leads else _LETTER_LAST).findall(line))


def _split(line: str, separator: str) -> list[str]:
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
    counts = {s: sum(map(_is_angle, _split(line, s))) for s in _SEPARATORS}
    # 38,5 -90,2 has two numbers either way, but by commas they are not the first two cells.
    leading = (s for s in _SEPARATORS if sum(map(_is_angle, _split(line, s)[:2])) == 2)
    return next(leading, None) or next((s for s in _SEPARATORS if counts[s] > 1), None)


def _headers(lines: Sequence[str], wanted: PointColumns) -> Iterator[tuple[int, str, list[str]]]:
    for index, line in enumerate(lines):
        bare = line.lstrip("#% ") if line.lstrip().startswith(("#", "%")) else line
        for separator in _SEPARATORS:
            titles = _split(bare, separator)
            if separator == SPACES:
                titles = _unquoted(_TITLE.findall(bare))
            if wanted.are_in(titles):
                yield index, separator, titles
                break
        else:
            separator = _data_separator(line) or ""
            if separator and not is_comment(line) and all(map(_is_angle, _split(line, separator))):
                return


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "```"))


def find_layout(lines: Sequence[str], wanted: PointColumns, label: str) -> Layout:
    lines = lines[:_LINES_SEARCHED]
    if headers := list(_headers(lines, wanted)):
        # A title may mention latitude and longitude too, but has no data straight below it.
        index, separator, titles = next(
            (h for h in headers if _data_separator(_next_row(lines, h[0]))), headers[-1]
        )
        if separator == "\t" and "\t" not in (_next_row(lines, index) or "\t"):
            separator = SPACES
    else:
        first, separator = _first_row(lines, label)
        index, titles = _unknown_header(lines, first, separator, wanted, label)
        if not titles:
            return _without_header(lines, first, separator, wanted, label)
    place = f"{label}, line {index + 1}"
    columns = wanted.find(titles, True, place)
    units = _split(lines[index + 1], separator) if index + 1 < len(lines) else []
    if len(units) == len(titles) and all(is_unit(units[c.index], r) for r, c in columns.items()):
        titled = [f"{title} {unit}" for title, unit in zip(titles, units, strict=True)]
        columns, index = with_units(columns, titled, place), index + 1
    layout = Layout(separator, titles, columns, index + 1)
    _refuse_split_angles(lines, layout, place)
    return layout


def _next_row(lines: Sequence[str], index: int) -> str:
    return next((line for line in lines[index + 1 :] if line.strip() and not is_comment(line)), "")


def _first_row(lines: Sequence[str], label: str) -> tuple[int, str]:
    rows = [(i, line) for i, line in enumerate(lines) if line.strip() and not is_comment(line)]
    if not rows:
        raise InputError(f"{label} has no points.")
    for index, line in rows:
        if separator := _data_separator(line):
            cells = _split(line, separator)
            if separator == SPACES and not _is_angle(cells[0]) and len(cells) > 4:
                continue  # a title with numbers in it
            # A damaged row above it is a row all the same, and is reported as one.
            starts = (i for i, row in rows if any(map(_is_angle, _split(row, separator)[:2])))
            return min(index, next(starts, index)), separator
    index, line = rows[0]
    raise InputError(
        f"{label}, line {index + 1}: {excerpt(line)} is neither a latitude and a longitude nor "
        "a header that names them."
    )


def _unknown_header(
    lines: Sequence[str], first: int, separator: str, wanted: PointColumns, label: str
) -> tuple[int, list[str]]:
    """Return a header above the data that the user's choice of columns makes usable."""
    above = [i for i in range(first) if lines[i].strip() and not is_comment(lines[i])]
    above = [i for i in above if not lines[i].lower().startswith("sep=")]
    if not above:
        return 0, []
    titles = _split(lines[above[-1]], separator)
    if sum(bool(title.strip()) for title in titles) < 2 or (
        separator == SPACES and len(titles) != len(_split(lines[first], separator))
    ):
        notice(f"{label}: taking the text above line {first + 1} for a title.")
        return 0, []
    if not wanted.named.keys() & {"latitude", "longitude"}:
        raise InputError(
            f"{label}, line {above[-1] + 1}: the header {excerpt(lines[above[-1]])} does not name "
            f"both latitude and longitude. {_NAME_THEM}"
        )
    return above[-1], titles


def _without_header(
    lines: Sequence[str], first: int, separator: str, wanted: PointColumns, label: str
) -> Layout:
    place, cells = f"{label}, line {first + 1}", _split(lines[first], separator)
    rows = [line for line in lines[first:] if line.strip()]
    if separator == "\t" and all("" in _split(row, "\t")[:2] for row in rows):
        separator, cells = SPACES, split_at_spaces(lines[first])  # columns lined up with tabs
    pairs = r"\s*[-+−]?\d+,\d+(,\s*[-+−]?\d+,\d+){1,2}\s*"
    if separator == "," and not wanted.named and all(re.fullmatch(pairs, row) for row in rows):
        raise InputError(
            f"{place}: the commas may be separators or decimal commas. Add a header. {_NAME_THEM}"
        )
    titles = [f"column_{number + 1}" for number in range(len(cells))]
    columns = wanted.find(titles, False, place)
    for role, column in columns.items():
        titles[column.index] = role
    layout = Layout(separator, titles, columns, first)
    _refuse_split_angles(lines, layout, place)
    return layout


def _refuse_split_angles(lines: Sequence[str], layout: Layout, place: str) -> None:
    """Hemispheres in columns of their own would be passed over, and half the signs be wrong."""
    rows = [_split(line, layout.separator) for line in lines[layout.first_line :] if line.strip()]
    columns = [{cell.strip().upper() for cell in column} for column in zip(*rows, strict=False)]
    if any(c <= {"N", "S"} for c in columns) and any(c <= {"E", "W"} for c in columns):
        raise InputError(
            f"{place}: the hemispheres are in columns of their own. Put each coordinate in one "
            "cell, such as 90.22 W."
        )
