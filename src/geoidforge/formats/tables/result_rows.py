"""Write a list's rows with columns of results added."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoidforge.formats.tables.cells import as_text
from geoidforge.formats.tables.layout import SPACES
from geoidforge.formats.tables.plain_rows import PlainRows
from geoidforge.formats.tables.reader import Chunk


def with_gaps(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Put values in the rows that the mask marks, and NaN or empty text in the others."""
    column = np.full(len(rows), np.nan if values.dtype.kind == "f" else "", values.dtype)
    column[rows] = values
    return column


def without_formulas(chunk: Chunk) -> Chunk:
    if not isinstance(chunk.rows, list):  # Plain rows contain no formulas.
        return chunk
    return replace(chunk, rows=[list(map(as_text, row)) for row in chunk.rows])


def rows_with_results(
    titles: Sequence[str],
    chunks: Iterable[Chunk],
    results: dict[str, tuple[np.ndarray, int]],
    rows: np.ndarray,
) -> Iterator[bytes]:
    """Yield a whole list as CSV. A result has values for the marked rows, and its decimals."""
    columns = [with_gaps(values, rows) for values, _ in results.values()]
    decimals, writer, start = [places for _, places in results.values()], ResultWriter(), 0
    yield writer.rows([[*map(as_text, titles), *results]])
    for chunk in map(without_formulas, chunks):
        part = slice(start, start := start + len(chunk.lines))
        yield writer.chunk(chunk, [column[part] for column in columns], decimals)


@dataclass(frozen=True)
class ResultWriter:
    separator: str = ","
    decimal_mark: str = "."

    def rows(self, rows: Iterable[Sequence[str]]) -> bytes:
        out = io.StringIO()
        csv.writer(out, delimiter=self.separator, lineterminator="\n").writerows(rows)
        return out.getvalue().encode()

    def chunk(self, chunk: Chunk, results: Sequence[np.ndarray], places: Sequence[int]) -> bytes:
        """Append results to a chunk's rows. Each result is text, or numbers with NaN for none."""
        gap = "NaN" if self.separator == SPACES else ""  # Spaces cannot show an empty cell.
        if isinstance(chunk.rows, PlainRows):
            return chunk.rows.with_results(results, places, self.separator, gap)
        for values, decimals in zip(results, places, strict=True):
            words = values.tolist()
            if values.dtype.kind == "f":
                words = [
                    f"{value:z.{decimals}f}".replace(".", self.decimal_mark) for value in words
                ]
            for row, word in zip(chunk.rows, words, strict=True):
                row.append(gap if word in ("nan", "") else word)
        return self.rows(chunk.rows)
