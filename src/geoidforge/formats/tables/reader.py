"""Open a table, and read its rows in chunks."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice, product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.cells import FORMULA, TOTAL, is_comment
from geoidforge.formats.tables.columns import Column, WantedColumns
from geoidforge.formats.tables.layout import (
    SPACES,
    Layout,
    Values,
    find_layout,
    require_few_columns,
    split_at_spaces,
)
from geoidforge.formats.tables.plain_rows import PlainRows, read_plain
from geoidforge.formats.tables.point_columns import AXES, PointColumns
from geoidforge.formats.tables.point_list import lay_out_points
from geoidforge.formats.tables.workbook import open_sheet
from geoidforge.formats.text.lines import Block, Text, decode, open_text
from geoidforge.formats.text.unpack import is_workbook
from geoidforge.support.arrays import Integers
from geoidforge.support.limits import MAX_LINE_BYTES, MAX_NAME_LENGTH, MAX_TABLE_ROWS
from geoidforge.support.void_marks import undeclared_voids

# Synthesis has a large fixed cost for each chunk, so chunks are large.
_CHUNK_CELLS, _CHUNK_BLOCKS = 1_000_000, 6
_WORTH_POLARS = 1 << 20  # bytes
Numbered = tuple[int, list[str]]


def _complete_rows(values: Values) -> NDArray[np.bool_]:
    return ~np.isnan(np.sum(list(values.values()), axis=0))


@dataclass(frozen=True)
class Chunk:
    rows: list[list[str]] | PlainRows
    lines: Integers
    values: Values
    totals: Sequence[int] = ()  # the rows that sum up the others, and have no values
    voids: NDArray[np.bool_] | np.bool_ = np.False_  # the rows with a fill value, such as -9999

    @property
    def complete(self) -> NDArray[np.bool_]:
        return _complete_rows(self.values)


@dataclass(frozen=True)
class WholeTable:
    """All the values of a table at once."""

    label: str
    layout: Layout
    lines: Integers
    values: Values
    is_total: NDArray[np.bool_]

    @property
    def complete(self) -> NDArray[np.bool_]:
        return _complete_rows(self.values)

    def only(self, rows: NDArray[np.bool_]) -> "WholeTable":
        values = {role: column[rows] for role, column in self.values.items()}
        return replace(self, lines=self.lines[rows], values=values, is_total=self.is_total[rows])

    def refuse(self, bad: np.ndarray, cause: str) -> None:
        if bad.any():
            raise InputError(f"{self.label}, line {self.lines[np.argmax(bad)]}: {cause}.")

    def filled(self, role: str) -> np.ndarray:
        self.refuse(np.isnan(self.values[role]), f"{role} must be a number")
        return self.values[role]


@contextmanager
def open_table(path: Path, wanted: WantedColumns, encoding: str | None = None) -> Iterator["Table"]:
    """Open text or a workbook, and find the wanted columns in it."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    with open_sheet(path) if is_workbook(path) else open_text(path, encoding) as text:
        lines = decode(text.peek()).split("\n")
        lines = lines[:-1] or lines  # The last is cut short, and is kept only if there is no other.
        require_few_columns(lines, text.label)
        if isinstance(wanted, PointColumns):
            yield Table(text, lay_out_points(lines, wanted, text.label), lines)
        else:
            yield Table(text, find_layout(lines, wanted, text.label), lines)


class Table:
    """An open table, whose rows can be read once."""

    def __init__(self, text: Text, layout: Layout, first_lines: Sequence[str]) -> None:
        self.label, self.layout, self._text = text.label, layout, text
        self.first_lines = first_lines  # from which the layout was found
        self.formula_line: int | None = None  # the first with a cell that a spreadsheet would run

    def place(self, line: int) -> str:
        return self._text.place(line)

    def scale_heights(self, to_upward_metres: float) -> None:
        """Set the unit and the direction of the heights, before any row is read."""
        if column := self.layout.columns.get("height"):
            columns = self.layout.columns | {"height": column.scaled(to_upward_metres)}
            self.layout = replace(self.layout, columns=columns)

    def _without_fill_values(self, chunk: Chunk) -> Chunk:
        for role, column in self.layout.columns.items():
            if column.form == "height" or role in ("gravity", "anomaly"):
                values = as_written = chunk.values[role]
                if (factor := column.factor * column.sign) != 1:
                    as_written = np.round(np.clip(values / factor, -1e300, 1e300), 6)
                if (is_void := undeclared_voids(as_written, self.label)).any():
                    emptied = chunk.values | {role: np.where(is_void, np.nan, values)}
                    chunk = replace(chunk, values=emptied, voids=chunk.voids | is_void)
        return chunk

    def chunks(self) -> Iterator[Chunk]:
        for chunk in map(self._without_fill_values, self._chunks_as_given()):
            if to_geodetic := self.layout.to_geodetic:
                yield replace(chunk, values=to_geodetic(chunk.values, chunk.lines))
            else:
                yield chunk

    def all_chunks(self) -> list[Chunk]:
        chunks, rows = [], 0
        for chunk in self.chunks():
            if (rows := rows + len(chunk.lines)) > MAX_TABLE_ROWS:
                raise InputError(f"{self.label} has more than {MAX_TABLE_ROWS:,} rows.")
            chunks.append(chunk)
        return chunks

    def read_whole(self, chunks: Sequence[Chunk] | None = None) -> WholeTable:
        """`chunks` are this table's, if the caller has read them already to keep their rows."""
        if chunks is None:
            chunks = self.all_chunks()
        if not chunks:
            chunks = [Chunk([], np.empty(0, int), dict.fromkeys(self.layout.columns, np.empty(0)))]
        return WholeTable(
            self.label,
            self.layout,
            lines=np.concatenate([chunk.lines for chunk in chunks]),
            values={r: np.concatenate([c.values[r] for c in chunks]) for r in chunks[0].values},
            is_total=np.concatenate([np.isin(np.arange(len(c.lines)), c.totals) for c in chunks]),
        )

    def _decoded(self, data: bytes) -> str:
        try:
            return data.decode()
        except UnicodeDecodeError:
            notice(f"{self.label} is not UTF-8; taking it for Windows-1252 (see --encoding).")
            return decode(data)

    def _rows(self, blocks: Iterable[Block], skipped: int) -> Iterator[Numbered]:
        lines = chain.from_iterable(io.StringIO(self._decoded(block.data)) for block in blocks)
        separator = self.layout.separator
        if separator == SPACES:
            yield from enumerate(map(split_at_spaces, lines), skipped + 1)
            return
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        line = skipped + 1
        try:
            for row in reader:
                yield line, row
                line = skipped + reader.line_num + 1
        except csv.Error as error:
            cause = f"a quoted cell is broken: {error}"
            if "field limit" in str(error):
                cause = f"a cell is longer than {MAX_LINE_BYTES >> 20} MiB, or its quote never ends"
            raise InputError(f"{self.place(line)}: {cause}.") from None

    def _chunks_as_given(self) -> Iterator[Chunk]:
        for _ in islice(self._text.lines(), self.layout.first_line):
            pass
        blocks = self._text.blocks()
        while some := list(islice(blocks, _CHUNK_BLOCKS)):
            data, first = b"".join(block.data for block in some), some[0].line
            if len(data) < _WORTH_POLARS or not (plain := read_plain(data, self.layout)):
                # A quoted cell may run on into the next block, so read all the rest with care.
                yield from self._careful_chunks(self._rows(chain(some, blocks), first - 1))
                return
            yield Chunk(plain, np.arange(first, first + len(plain.table)), plain.values)

    def _careful_chunks(self, numbered: Iterator[Numbered]) -> Iterator[Chunk]:
        width = len(self.layout.titles)
        while taken := list(islice(numbered, max(1, _CHUNK_CELLS // width))):
            kept = [
                (line, row)
                for line, row in taken
                if (len(row) == width and not row[0].startswith(("#", "%")))
                or self._mend(line, row)
            ]
            if kept:
                yield self._chunk([row for _, row in kept], [line for line, _ in kept])

    def _mend(self, line: int, row: list[str]) -> bool:
        """Pad or trim a row to the table's width; return False for a blank line or a comment."""
        width, separator = len(self.layout.titles), self.layout.separator
        if len(row) == width:  # "#12" may be a point's name, but cannot be a coordinate.
            starts_with_name = all(column.index for column in self.layout.columns.values())
            return (starts_with_name and len(row[0]) > 1) or not is_comment(row[0])
        if not "".join(row).strip() or is_comment(row[0]):
            return False
        is_misfit = "".join(row[width:]).strip() or "".join(self.layout.titles[len(row) :]).strip()
        if is_misfit and not (len(row) < width and TOTAL.fullmatch(row[0])):
            hint = " Are decimal commas in it?" if len(row) > width and separator == "," else ""
            if separator == SPACES and self.layout.described:
                hint = " If the header does not fit the rows, give each column by its number."
            raise InputError(
                f"{self.place(line)}: {len(row)} cells where the list has {width}.{hint}"
            )
        row[:] = (row + [""] * width)[:width]
        return True

    def _chunk(self, rows: list[list[str]], lines: list[int]) -> Chunk:
        columns, totals = self.layout.columns, self._totals(rows, lines)
        cells = {role: column.cells(rows) for role, column in columns.items()}
        for role, index in product(cells, totals):
            cells[role][index] = ""
        for role in (role for role in cells if columns[role].form == "height"):
            self._refuse_thousands(
                "".join(cell for axis in AXES for cell in cells.get(axis, ())), cells[role], lines
            )
        values = {role: self._values(role, columns[role], cells[role], lines) for role in columns}
        return Chunk(rows, np.array(lines), values, totals)

    def _totals(self, rows: list[list[str]], lines: list[int]) -> list[int]:
        """Return the rows that sum up others. On the way, note the first formula."""
        totals: set[int] = set()
        for number, cells in enumerate(zip(*rows, strict=True)):
            text = "\n".join(cells)
            if number < 2 and TOTAL.search(text):
                totals |= {index for index, cell in enumerate(cells) if TOTAL.fullmatch(cell)}
            if not self.formula_line and FORMULA.search(text):
                found = (
                    line for line, cell in zip(lines, cells, strict=True) if FORMULA.match(cell)
                )
                self.formula_line = next(found, None)
        for index in sorted(totals)[:1]:
            notice(f"{self.place(lines[index])} sums up other rows, and gets no result.")
        return sorted(totals)

    def _refuse_thousands(self, angles: str, heights: list[str], lines: list[int]) -> None:
        """Refuse a height such as 1,234 beside angles with decimal points: it may mean 1234."""
        for decimal, other in (".,", ",."):
            if decimal in angles and other not in angles and other in "".join(heights):
                grouped = re.compile(rf"\s*[-+−]?[1-9]\d?\d?[{other}]\d\d\d(?![\d.,])")
                for line, cell in zip(lines, heights, strict=True):
                    if grouped.match(cell):
                        raise InputError(
                            f"{self.place(line)}: the height {excerpt(cell)} may have a "
                            "thousands separator. Write it without one."
                        )

    def _values(self, role: str, column: Column, cells: list[str], lines: list[int]) -> np.ndarray:
        if column.form == "text":
            for line, cell in zip(lines, cells, strict=True):
                # A NumPy array gives every cell as much memory as the longest one needs.
                if len(cell) > MAX_NAME_LENGTH:
                    raise InputError(
                        f"{self.place(line)}: the {role} has over {MAX_NAME_LENGTH} characters."
                    )
            return np.char.strip(cells)
        if (values := column.all_at_once(cells)) is not None:
            return values
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = column.value(cell, role.replace("_", " "))
            except ValueError as error:
                stop = "" if str(error).endswith("?") else "."
                raise InputError(f"{self.place(lines[index])}: {error}{stop}") from None
        return values
