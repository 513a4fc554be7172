"""Tables: read in chunks as people save them, and written as CSV with results added."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.layout import SPACES, find_layout, is_comment, split_at_spaces
from geoidforge.formats.tables.plain_rows import PlainRows, read_plain
from geoidforge.formats.tables.points import PointColumns
from geoidforge.formats.text.angles import parse_angle, parse_height
from geoidforge.formats.text.lines import Block, Text, decode
from geoidforge.support.arrays import Floats

# Synthesis pays for one transform of the sphere a chunk, so chunks are large.
_CHUNK_CELLS, _CHUNK_BLOCKS = 1_000_000, 6
_WORTH_POLARS = 1 << 20  # bytes


@dataclass(frozen=True)
class Chunk:
    rows: list[list[str]] | PlainRows
    lines: Sequence[int]
    values: dict[str, Floats]  # by role; NaN where the cell is empty

    @property
    def complete(self) -> NDArray[np.bool_]:
        return ~np.isnan(np.sum(list(self.values.values()), axis=0))


class TableReader:
    def __init__(self, text: Text, wanted: PointColumns) -> None:
        self.label, self._text = text.label, text
        self.layout = find_layout(decode(text.peek()).split("\n"), wanted, text.label)

    def _decoded(self, data: bytes) -> str:
        try:
            return data.decode()
        except UnicodeDecodeError:
            notice(f"{self.label} is not UTF-8; taking it for Windows-1252 (see --encoding).")
            return decode(data)

    def _rows(self, blocks: Iterable[Block], skipped: int) -> Iterator[tuple[int, list[str]]]:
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
            raise InputError(
                f"{self.label}, line {line}: a quoted cell is broken: {error}."
            ) from None

    def chunks(self) -> Iterator[Chunk]:
        for _ in islice(self._text.lines(), self.layout.first_line):
            pass
        blocks = self._text.blocks()
        while some := list(islice(blocks, _CHUNK_BLOCKS)):
            data, first = b"".join(block.data for block in some), some[0].line
            if len(data) < _WORTH_POLARS or not (plain := read_plain(data, self.layout)):
                # A quoted cell may run on into the next block, so there is no way back.
                yield from self._careful_chunks(self._rows(chain(some, blocks), first - 1))
                return
            yield Chunk(plain, range(first, first + len(plain.table)), plain.values)

    def _careful_chunks(self, numbered: Iterator[tuple[int, list[str]]]) -> Iterator[Chunk]:
        width = len(self.layout.titles)
        while taken := list(islice(numbered, max(1, _CHUNK_CELLS // width))):
            kept = [
                pair
                for pair in taken
                if (len(pair[1]) == width and "#" not in pair[1][0]) or self._mend(*pair)
            ]
            if kept:
                yield self._chunk([row for _, row in kept], [line for line, _ in kept])

    def _mend(self, line: int, row: list[str]) -> bool:
        """Drop empty cells at a row's end; return False for a blank line or a comment."""
        width = len(self.layout.titles)
        if len(row) == width:  # "#12" may be a point's name, but is no coordinate.
            starts_with_name = all(column.index for column in self.layout.columns.values())
            return starts_with_name or not is_comment(row[0])
        if not "".join(row).strip() or is_comment(row[0]):
            return False
        if "".join(row[width:]).strip() or "".join(self.layout.titles[len(row) :]).strip():
            is_longer = len(row) > width and self.layout.separator == ","
            hint = " Are decimal commas in it?" if is_longer else ""
            raise InputError(
                f"{self.label}, line {line}: {len(row)} cells where the list has {width}.{hint}"
            )
        row[:] = (row + [""] * width)[:width]
        return True

    def _chunk(self, rows: list[list[str]], lines: list[int]) -> Chunk:
        cells = {role: [row[c.index] for row in rows] for role, c in self.layout.columns.items()}
        if "height" in cells:
            self._refuse_thousands(cells, lines)
        values = {
            role: np.char.strip(cells[role])
            if column.is_text
            else self._numbers(role, cells[role], lines) * column.factor
            for role, column in self.layout.columns.items()
        }
        return Chunk(rows, lines, values)

    def _refuse_thousands(self, cells: dict[str, list[str]], lines: list[int]) -> None:
        """Beside decimal points, a height of 1,234 may be a thousand times 1.234."""
        angles, heights = "".join(cells["latitude"] + cells["longitude"]), "".join(cells["height"])
        for decimal, other in (".,", ",."):
            if decimal in angles and other not in angles and other in heights:
                grouped = re.compile(rf"\s*[-+−]?[1-9]\d?\d?[{other}]\d\d\d\s*")
                for line, cell in zip(lines, cells["height"], strict=True):
                    if grouped.fullmatch(cell):
                        raise InputError(
                            f"{self.label}, line {line}: the height {excerpt(cell)} may have a "
                            "thousands separator. Write it without one."
                        )

    def _numbers(self, role: str, cells: list[str], lines: list[int]) -> Floats:
        joined = "\0".join(cells).replace("−", "-")
        if joined.isascii() and "_" not in joined:
            try:
                plain = joined.replace(",", ".").split("\0")
                values = np.fromiter(map(float, plain), float, len(cells))
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            try:
                if cell.strip():
                    values[index] = (
                        parse_angle(cell, role)
                        if role in ("latitude", "longitude")
                        else parse_height(cell, role)
                    )
            except ValueError as error:
                stop = "" if str(error).endswith("?") else "."
                raise InputError(f"{self.label}, line {lines[index]}: {error}{stop}") from None
        return values


def as_csv(rows: Iterable[Sequence[str]]) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue().encode()


def with_results(chunk: Chunk, results: Floats, places: Sequence[int]) -> bytes:
    """Return the chunk's rows, with a column added for each result; NaN gives an empty cell."""
    if isinstance(chunk.rows, PlainRows):
        return chunk.rows.with_results(results, places)
    for values, decimals in zip(results, places, strict=True):
        words = list(map(f"{{:z.{decimals}f}}".format, values.tolist()))
        for index in np.flatnonzero(np.isnan(values)):
            words[index] = ""
        for row, word in zip(chunk.rows, words, strict=True):
            row.append(word)
    return as_csv(chunk.rows)
