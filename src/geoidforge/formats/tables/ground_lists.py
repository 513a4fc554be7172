"""Point lists of GNSS/levelling and of gravity."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.cells import as_text
from geoidforge.formats.tables.columns import Column
from geoidforge.formats.tables.point_columns import AXES, PointColumns, chosen, option, unit_column
from geoidforge.formats.tables.reader import open_table
from geoidforge.formats.tables.repeated_points import new_points
from geoidforge.formats.tables.result_rows import rows_with_results, without_formulas
from geoidforge.formats.tables.titles import (
    GRAVITY_UNITS,
    HEIGHT_UNITS,
    kind_of,
    read_title,
    split_at_unit,
    titled,
)
from geoidforge.formats.tables.vocabulary import (
    ACCELERATIONS,
    GROUND_NAMES,
    GROUND_WORDS,
    NAMES,
    words_of,
)
from geoidforge.formats.text.lines import naming_lines
from geoidforge.model.ground_data import GroundPoints
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.output import write_pieces

ELLIPSOID, LEVELLED, DIFFERENCE = "ellipsoid_height", "levelled_height", "geoid_height"
_ROLE_OF_KIND = {"ellipsoid": ELLIPSOID, "orthometric": LEVELLED}
_STATION_HEIGHT = NAMES["orthometric"] | NAMES["height"]


def _is_titled(role: str, words: str) -> bool:
    return GROUND_NAMES[role].begin(words) or bool(GROUND_WORDS[role].find(words))


def _without_remark(title: str, role: str) -> str:
    """Drop the words after a title's unit, unless they show that it is a different quantity."""
    start, remark = split_at_unit(title, role)
    is_other = (GROUND_WORDS["not_a_value"] | GROUND_WORDS["another_value"]).find(remark)
    return title if is_other else start


def _is_normal_height(title: str) -> bool:
    return _is_titled("normal_height", words_of(title)) or bool(re.match(r"\s*H(\*|_N\b)", title))


def _levelling_role(title: str) -> str | None:
    words = words_of(title)
    if GROUND_WORDS["another_value"].find(split_at_unit(title, "height")[1]):
        return None
    if GROUND_WORDS[LEVELLED].find(words) or GROUND_WORDS["normal_height"].find(words):
        return LEVELLED  # It may have the word geoid, as in "H above the geoid".
    if _is_titled(DIFFERENCE, words):
        return DIFFERENCE
    if titled([_without_remark(title, "height")], NAMES["orthometric"], "height"):
        return LEVELLED
    if kind := read_title(title, "height").kind:
        return _ROLE_OF_KIND[kind]
    if _is_normal_height(title) or _is_titled(LEVELLED, words):
        return LEVELLED
    return ELLIPSOID if _is_titled(ELLIPSOID, words) else _ROLE_OF_KIND.get(kind_of(title) or "")


def _gravity_role(title: str) -> str | None:
    if _is_titled("anomaly", words_of(title)):
        return "anomaly"
    if GROUND_NAMES["gravity"].begin(words_of(title)):
        return "gravity"
    height = read_title(_without_remark(title, "height"), "height", _STATION_HEIGHT)
    is_ellipsoid = read_title(title, "height").kind == "ellipsoid"
    return LEVELLED if height.has_name and not is_ellipsoid else None


def _refuse_feet_in_one_title(titles: Sequence[str], place: str) -> None:
    """The other height may be in feet too, or in metres, as h is on NGS's data sheets."""
    factors = {title: read_title(title, "height").factor for title in titles}
    in_feet = [title for title in titles if round(factors[title] or 0, 4) == HEIGHT_UNITS["ft"]]
    unstated = [title for title in titles if not factors[title]]
    if in_feet and unstated:
        raise InputError(
            f"{place}: {excerpt(in_feet[0])} is in feet, and {excerpt(unstated[0])} gives no unit. "
            "Add (m), (ft) or (ftUS) to that title."
        )


@dataclass(frozen=True)
class GroundColumns(PointColumns):
    kind: str = "levelling"  # or "gravity"
    gravity_unit: str | None = None
    are_normal: bool = False  # The user has said that the levelled heights are normal heights.

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        columns = super().find(titles, has_header, place)
        positions = {i for column in columns.values() for i in (column.index, *column.more)}
        roles = (ELLIPSOID, LEVELLED, DIFFERENCE)
        if self.kind == "gravity":
            roles = (LEVELLED, "gravity", "anomaly")
        named = {
            role: chosen(role, self.named[role], titles, place)[0]
            for role in roles
            if role in self.named
        }
        free = [i for i in range(len(titles)) if i not in positions and i not in named.values()]
        if has_header:
            found = self._by_titles({index: titles[index] for index in free}, named, place)
        else:
            found = self._in_order([index for index in free if index > min(positions)], named)
        found = self._needed(found, named, place)
        if len({*found.values(), *positions}) < len(found) + len(positions):
            raise InputError(f"{place}: one column cannot be used for two values.")
        if has_header and self.kind == "levelling" and not self.height_unit:
            _refuse_feet_in_one_title([titles[index] for index in found.values()], place)
        for role, index in found.items():
            title = titles[index] if has_header else ""
            is_levelled = role == LEVELLED and self.kind == "levelling"
            if is_levelled and _is_normal_height(title) and not self.are_normal:
                notice(
                    f"{place}: {excerpt(title)} looks like a normal height, but is taken as an "
                    "orthometric one. For normal heights, give --normal-heights."
                )
            columns[role] = self._value_column(role, index, title, place)
        return columns

    def _named_positions(self, role: str, titles: Sequence[str]) -> list[int]:
        if found := super()._named_positions(role, titles):
            return found
        shortened = {title: _without_remark(title, role) for title in set(titles)}
        return titled([shortened[title] for title in titles], NAMES[role], role)

    def _positions(self, role: str, titles: Sequence[str]) -> list[int]:
        if (found := super()._positions(role, titles)) or self.is_projected:
            return found
        return titled(titles, GROUND_NAMES[role], role)

    def _in_order(self, free: list[int], named: dict[str, int]) -> dict[str, int]:
        if self.kind == "gravity":
            roles = [LEVELLED] if "anomaly" in named else [LEVELLED, "gravity"]
        elif DIFFERENCE in named:
            roles = []
        else:
            roles = [ELLIPSOID, LEVELLED] if len(free) + len(named) > 1 else [DIFFERENCE]
        return dict(zip((role for role in roles if role not in named), free, strict=False))

    def _role_of(self, title: str) -> str | None:
        if GROUND_WORDS["not_a_value"].find(words_of(title)):
            return None
        return _levelling_role(title) if self.kind == "levelling" else _gravity_role(title)

    def _by_titles(self, free: dict[int, str], named: dict[str, int], place: str) -> dict[str, int]:
        found: dict[str, int] = {}
        for index, title in free.items():
            role = self._role_of(title)
            if role in found and role != DIFFERENCE and role not in named:
                both = f"{excerpt(free[found[role]])} and {excerpt(title)}"
                what = role.replace("_", " ")
                raise InputError(f"{place}: {both} may be the {what}. Choose with {option(role)}.")
            if role:
                # Of two columns with one role, neither is used.
                found[role] = -1 if role in found else index
        return {role: index for role, index in found.items() if index >= 0}

    def _needed(self, found: dict[str, int], named: dict[str, int], place: str) -> dict[str, int]:
        """Precedence: the columns that the user names, observed values, derived values."""
        found = found | named
        if self.kind == "gravity":
            value = next(
                (r for each in (named, found) for r in ("gravity", "anomaly") if r in each), ""
            )
            if value and LEVELLED in found:
                return {role: found[role] for role in (LEVELLED, value)}
            raise InputError(
                f"{place}: each point needs its height above sea level, and gravity or a free-air "
                f"anomaly. Name them with {option(LEVELLED)}, and {option('gravity')} or "
                f"{option('anomaly')}."
            )
        if ELLIPSOID in found and LEVELLED in found and DIFFERENCE not in named:
            return {role: found[role] for role in (ELLIPSOID, LEVELLED)}
        if DIFFERENCE in found:
            return found
        raise InputError(
            f"{place}: each point needs both its heights, or their difference h - H. Name them "
            f"with {option(ELLIPSOID)} and {option(LEVELLED)}, or with {option(DIFFERENCE)}."
        )

    def _value_column(self, role: str, index: int, title: str, place: str) -> Column:
        if role.endswith("height"):
            # "(h - H)" names the value, and is not a unit.
            plain = re.sub(r"(?i)\(h ?[-−] ?h\)", "", title)
            return unit_column("height", index, plain, self.height_unit, place)
        words = words_of(title).split()  # The last unit counts, whatever words follow it.
        ends = [" ".join(words[:count]) for count in range(len(words), 0, -1)]
        stated = (
            name for end in ends for name, unit in ACCELERATIONS.items() if unit.words.end(end)
        )
        unit = self.gravity_unit or next(stated, "mgal")
        if unit != "mgal" and not self.gravity_unit:
            notice(f"{place}: converting {excerpt(title)} to mGal.")
        return Column(index, factor=GRAVITY_UNITS[unit])


class GroundList:
    """The points of a list that have all values, and the original rows, for writing results.

    A point counts once: a row is left out if it repeats an earlier row's place and values, or a
    point of the `earlier` lists, with which this one is to be pooled.
    """

    def __init__(
        self,
        path: Path,
        wanted: GroundColumns,
        encoding: str | None = None,
        earlier: Sequence[GroundPoints] = (),
    ) -> None:
        with open_table(path, wanted, encoding) as table:
            self._titles, self._chunks = table.layout.titles, table.all_chunks()
        whole = table.read_whole(self._chunks)
        self._used = whole.complete
        kept = whole.only(self._used)
        with naming_lines(table.label, kept.lines):
            latitude, longitude, _ = coordinates(*(kept.values[role] for role in AXES))
        values = {role: column for role, column in kept.values.items() if role not in AXES}
        points = GroundPoints(table.label, kept.lines, latitude, longitude, values)
        gaps = whole.lines[~self._used & ~whole.is_total]
        are_new = new_points(points, earlier)
        self._used[np.flatnonzero(self._used)[~are_new]] = False
        self.points = points.only(are_new)
        if len(points.lines) < 2 or (are_new.sum() < 2 and not earlier):
            raise InputError(
                f"{table.label} has too few points: a standard deviation needs two, and fitting a "
                "plane needs four."
            )
        if len(gaps):
            first = table.place(gaps[0])
            notice(f"{first} has an empty cell and is left out; rows like that: {len(gaps):,}.")

    def cells(self) -> tuple[list[str], list[list[str]]]:
        """Return the titles, and each point's row as text that is safe in a spreadsheet."""
        rows: list[list[str]] = []
        for chunk in map(without_formulas, self._chunks):
            rows += chunk.rows if isinstance(chunk.rows, list) else chunk.rows.cells()
        return list(map(as_text, self._titles)), list(compress(rows, self._used))

    def write(self, results: dict[str, tuple[Floats, int]], path: Path) -> None:
        """Write the user's rows, and after them each result with its number of decimals."""
        write_pieces(path, rows_with_results(self._titles, self._chunks, results, self._used))
