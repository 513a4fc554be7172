"""Small tables with named columns, as people save them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.lines import decode, open_text
from geoidforge.formats.text.numbers import parse_number
from geoidforge.support.arrays import Floats

_LINES_SEARCHED = 100


@dataclass(frozen=True)
class Table:
    label: str
    lines: list[int]
    cells: dict[str, list[str]]
    titles: dict[str, str]

    def refuse(self, bad: np.ndarray, cause: str) -> None:
        if bad.any():
            raise InputError(f"{self.label}, line {self.lines[int(np.argmax(bad))]}: {cause}.")

    def numbers(self, name: str, may_be_empty: bool = False) -> Floats:
        """Return a column, with NaN for an empty cell."""
        known = {"": np.nan} if may_be_empty else {}
        for line, cell in zip(self.lines, self.cells[name], strict=True):
            if cell not in known:
                try:
                    known[cell] = parse_number(cell.replace(",", "."))
                except ValueError:
                    raise InputError(
                        f"{self.label}, line {line}: {name} is {excerpt(cell)}, not a number."
                    ) from None
        return np.array([known[cell] for cell in self.cells[name]])


def _rows(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^[^\S\n]+|[^\S\n]+$", "", text.replace("\t", " "))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _name(title: str) -> str:
    """Return a title without the unit after it."""
    return re.split(r"[\s_(\[]", title.strip("#% ").lower())[0]


def _header(lines: Sequence[str], names: Sequence[str], label: str) -> tuple[int, str, list[str]]:
    """Return how many lines come before the data, the separator, and the titles."""
    for index, line in enumerate(lines):
        for separator in ";\t, ":
            titles: list[str] = next(_rows(line.lstrip("#% "), separator), [])
            if all([_name(title) for title in titles].count(name) == 1 for name in names):
                return index + 1, separator, titles
    first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    for separator in ";\t, ":  # Without a header, the columns come in the usual order.
        cells: list[str] = next(_rows(first, separator), [])
        if len(cells) == len(names) and all(re.fullmatch(r"[-+−\d.,eEdD ]*", c) for c in cells):
            return 0, separator, list(names)
    raise InputError(f"{label} has no header with the columns {', '.join(names)}.")


def read_table(path: Path, names: Sequence[str]) -> Table:
    with open_text(path) as text:
        content = "".join(decode(block.data) for block in text.blocks()).replace("\xa0", " ")
    lines, rows, reader = [], [], None
    try:
        start = content.split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]
        skipped, separator, titles = _header(start, names, text.label)
        reader = _rows(content.split("\n", skipped)[-1], separator)
        for row in reader:
            if not "".join(row).strip() or row[0].startswith("#"):
                continue
            if "".join(row[len(titles) :]).strip() or "".join(titles[len(row) :]).strip():
                raise InputError(
                    f"{text.place(skipped + reader.line_num)}: {len(row)} cells where the table "
                    f"has {len(titles)}."
                )
            lines.append(skipped + reader.line_num)
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{text.label} is damaged: {error}.") from None
    if not rows:
        raise InputError(f"{text.label} has no rows.")
    places = {name: [_name(title) for title in titles].index(name) for name in names}
    cells = {name: [row[place].strip() for row in rows] for name, place in places.items()}
    return Table(text.label, lines, cells, {name: titles[i] for name, i in places.items()})
