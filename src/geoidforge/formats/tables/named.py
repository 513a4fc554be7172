"""Small tables whose columns have fixed names, read whole."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.tables.points import Column, PointColumns
from geoidforge.formats.tables.reader import TableReader
from geoidforge.formats.text.lines import open_text


def _name(title: str) -> str:
    """Return a title without the unit after it."""
    return re.split(r"[\s_(\[]", title.strip().lower())[0]


@dataclass(frozen=True)
class _NamedColumns(PointColumns):
    names: Sequence[str] = ()
    texts: Sequence[str] = ()

    def are_in(self, cells: Sequence[str]) -> bool:
        return all(list(map(_name, cells)).count(name) == 1 for name in self.names)

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        found = list(map(_name, titles)) if has_header else self.names
        if len(found) != len(titles) or not self.are_in(found):
            raise InputError(
                f"{place}: there is no header with the columns {', '.join(self.names)}."
            )
        return {n: Column(found.index(n), is_text=n in self.texts) for n in self.names}


@dataclass(frozen=True)
class Table:
    label: str
    lines: np.ndarray
    values: dict[str, np.ndarray]  # NaN where a number's cell is empty
    titles: dict[str, str]

    def refuse(self, bad: np.ndarray, cause: str) -> None:
        if bad.any():
            raise InputError(f"{self.label}, line {self.lines[np.argmax(bad)]}: {cause}.")

    def filled(self, name: str) -> np.ndarray:
        self.refuse(np.isnan(self.values[name]), f"{name} must be a number")
        return self.values[name]


def read_table(path: Path, names: Sequence[str], texts: Sequence[str] = ()) -> Table:
    with open_text(path) as text:
        # A header that lacks a column gets this table's own message, not advice on options.
        wanted = _NamedColumns(named={"latitude": ""}, names=names, texts=texts)
        reader = TableReader(text, wanted)
        if not (chunks := list(reader.chunks())):
            raise InputError(f"{text.label} has no rows.")
    values = {name: np.concatenate([chunk.values[name] for chunk in chunks]) for name in names}
    titles = {
        name: reader.layout.titles[each.index] for name, each in reader.layout.columns.items()
    }
    return Table(text.label, np.concatenate([chunk.lines for chunk in chunks]), values, titles)
