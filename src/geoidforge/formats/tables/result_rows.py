"""Write a list's rows with columns of results added."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.formats.tables.layout import SPACES
from geoidforge.formats.tables.plain_rows import PlainRows
from geoidforge.formats.tables.reader import Chunk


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
