"""The fast path for a long point list, used while its rows are plain.

A million look-ups take half the time that they take with the general reader.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoidforge.formats.tables.cells import FORMULA, TOTAL
from geoidforge.formats.tables.columns import Column
from geoidforge.formats.tables.layout import SPACES, Layout
from geoidforge.support.arrays import Floats

# Printable ASCII, except quotes and the marks of comments.
_PLAIN = bytes(set(range(32, 127)) - set(b'"#%')) + b"\n"


@dataclass(frozen=True)
class PlainRows:
    table: Any  # a polars frame of the cells as text
    values: dict[str, Floats]

    def cells(self) -> list[list[str]]:
        return [list(row) for row in self.table.fill_null("").rows()]

    def with_results(
        self, results: Sequence[np.ndarray], places: Sequence[int], separator: str, gap: str
    ) -> bytes:
        import polars

        table = self.table
        for index, (values, decimals) in enumerate(zip(results, places, strict=True)):
            words = polars.Series(values)
            if values.dtype.kind == "f":
                unsigned = np.where(np.abs(values) <= 0.5 * 10.0**-decimals, 0.0, values)
                text = polars.DataFrame([unsigned]).write_csv(
                    include_header=False, float_precision=decimals
                )
                words = polars.read_csv(
                    io.StringIO(text), has_header=False, infer_schema=False, null_values="NaN"
                ).to_series()
            table = table.with_columns(words.fill_null(gap).alias(f"result_{index}"))
        out = io.BytesIO()
        table.write_csv(out, include_header=False, separator=separator, quote_style="never")
        return out.getvalue()


def _with_commas(data: bytes, separator: str) -> bytes | None:
    if data.translate(None, _PLAIN + separator.encode()) or (separator != "," and b"," in data):
        return None
    if separator == SPACES:
        if any(letter in data for letter in (b"N", b"S", b"E", b"W")):  # may be a hemisphere
            return None
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        data = data.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")
    data = data.replace(separator.encode(), b",")
    return None if b" " in data and re.search(rb"(?m)(^|,) ", data) else data


def _values(table: Any, column: Column) -> np.ndarray:
    cells = table[str(column.index)]
    if column.form == "text":
        return cells.fill_null("").str.strip_chars().to_numpy().astype(str)
    return cells.cast(float).to_numpy() * column.factor * column.sign


def read_plain(data: bytes, layout: Layout) -> PlainRows | None:
    """Return None unless every line is a full row with plain, finite coordinates."""
    import polars

    is_plain = all(column.is_plain or column.form == "text" for column in layout.columns.values())
    if not (is_plain and (text := _with_commas(data, layout.separator))):
        return None
    rows, width = text.count(b"\n"), len(layout.titles)
    if text.count(b",") != rows * (width - 1):
        return None
    try:
        schema = {str(index): polars.String for index in range(width)}
        table = polars.read_csv(io.BytesIO(text), has_header=False, schema=schema, quote_char=None)
        values = {role: _values(table, column) for role, column in layout.columns.items()}
    except polars.exceptions.PolarsError:
        return None
    numbers = (each for each in values.values() if each.dtype.kind == "f")
    is_sound = len(table) == rows and all(np.isfinite(each).all() for each in numbers)
    used = {str(column.index) for column in layout.columns.values() if column.form != "text"}
    others = (table[name] for name in table.columns if name not in used)
    if not is_sound or any(
        c.str.contains(p.pattern).any() for c in others for p in (TOTAL, FORMULA)
    ):
        return None
    return PlainRows(table, values)
