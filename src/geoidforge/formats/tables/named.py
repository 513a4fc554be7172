"""The columns of a table whose titles are fixed, such as block means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from geoidforge.errors import InputError
from geoidforge.formats.tables.columns import Column, WantedColumns
from geoidforge.formats.tables.point_columns import AXES, unit_column
from geoidforge.formats.tables.reader import WholeTable, open_table


def _name(title: str) -> str:
    """Return a title without the unit after it."""
    return re.split(r"[\s_(\[]", title.strip().lower())[0]


@dataclass(frozen=True)
class _NamedColumns(WantedColumns):
    forms: Mapping[str, str]

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(self.forms)

    def are_in(self, cells: Sequence[str]) -> bool:
        names = list(map(_name, cells))
        return all(names.count(name) == 1 for name in self.forms)

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        found = list(map(_name, titles)) if has_header else list(self.forms)
        if len(found) != len(titles) or not self.are_in(found):
            raise InputError(
                f"{place}: there is no header with the columns {', '.join(self.forms)}."
            )
        columns = {}
        for name, form in self.forms.items():
            index = found.index(name)
            columns[name] = Column(index, form)
            if form in AXES:  # Here "west" is the column's name, and does not mean positive west.
                rest = titles[index].strip()[len(name) :] if has_header else ""
                columns[name] = unit_column(form, index, form + rest, None, place)
        return columns


def read_named(path: Path, forms: Mapping[str, str]) -> WholeTable:
    """`forms` has the form of each column, by its name and in the usual order."""
    with open_table(path, _NamedColumns(forms)) as table:
        whole = table.read_whole()
    if not len(whole.lines):
        raise InputError(f"{table.label} has no rows.")
    return whole.only(~whole.is_total)
