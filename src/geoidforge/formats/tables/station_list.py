"""Lists of stations with a position on a local datum, and one on WGS 84."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.columns import Column, WantedColumns
from geoidforge.formats.tables.doubts import refuse_feet_elsewhere, refuse_other_angles_above
from geoidforge.formats.tables.point_columns import AXES, chosen, option, unit_column
from geoidforge.formats.tables.reader import Table, WholeTable, open_table
from geoidforge.formats.tables.result_rows import rows_with_results
from geoidforge.formats.tables.titles import kind_of, read_title, titled
from geoidforge.formats.tables.vocabulary import NAMES, Phrases, words_of
from geoidforge.formats.text.lines import naming_lines
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.output import write_pieces
from geoidforge.wgs84.common_stations import Stations
from geoidforge.wgs84.ellipsoid import WGS84, Ellipsoid
from geoidforge.wgs84.shifts import from_geocentric

_SIDES = ("", "wgs84_")  # what stands before a role
_GEODETIC = (*AXES, "height")
STATION_ROLES = tuple(side + role for side in _SIDES for role in _GEODETIC)
_WGS84 = re.compile(r"(?i)[(\[]wgs[\s_-]?(19)?84[)\]]|wgs[\s_-]?(19)?84|wgs(?![\s_-]?\d)")
_GEOCENTRIC = {axis: Phrases(f"[ecef/geocentric] {axis}") for axis in "xyz"}
_ANY_HEIGHT = NAMES["height"] | NAMES["ellipsoid"] | NAMES["orthometric"]


def _bare(title: str) -> str:
    return _WGS84.sub(" ", title).strip(" _-")


def _titles_of(side: str, titles: Sequence[str]) -> list[str]:
    """Blank the other side's titles, and take the word WGS 84 out of this side's."""
    return [_bare(title) if bool(_WGS84.search(title)) == bool(side) else "" for title in titles]


def _with_title(role: str, titles: Sequence[str]) -> list[int]:
    if role in AXES:
        return titled(titles, NAMES[role], role)
    if role in _GEOCENTRIC:
        return titled(titles, _GEOCENTRIC[role], "height")
    found = titled(titles, _ANY_HEIGHT, "height")
    return [index for index in found if kind_of(titles[index]) == "ellipsoid"] or found


@dataclass(frozen=True, kw_only=True)
class StationColumns(WantedColumns):
    height_unit: str | None = None
    angle_unit: str | None = None

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(side + role for side in _SIDES for role in AXES)

    def _roles_of(self, side: str, titles: Sequence[str]) -> Sequence[str]:
        """Return the roles of one side's position, or none if the titles do not have it."""
        own = _titles_of(side, titles)
        if all(side + role in self.named or _with_title(role, own) for role in AXES):
            return _GEODETIC
        return "xyz" if all(_with_title(axis, own) for axis in "xyz") else ()

    def are_in(self, cells: Sequence[str]) -> bool:
        bare = {cell.strip().lower() for cell in cells}
        names = [name.strip().lower() for name in self.named.values()]
        names = [name for name in names if not re.fullmatch(r"[\d, ]+", name)]
        if not names and self.named.keys() >= set(self.roles):
            return False  # Numbers fit any line, so the header is found by its place.
        has_names = all({name, name.split(",")[0]} & bare for name in names)
        return has_names and all(self._roles_of(side, cells) for side in _SIDES)

    def _named(self, role: str, titles: Sequence[str], place: str) -> list[int]:
        name = self.named[role]
        is_split = not role.endswith("height") and name not in map(str.strip, titles)
        parts = name.split(",") if is_split else [name]
        return [chosen(role, part, titles, place)[0] for part in parts]

    def _column(self, role: str, indices: list[int], title: str, place: str) -> Column:
        if role in _GEOCENTRIC:
            said = read_title(title, "height", _GEOCENTRIC[role])
            return Column(indices[0], factor=said.factor or 1.0)
        unit = self.height_unit if role == "height" else self.angle_unit
        column = unit_column(role, indices[0], _bare(title), unit, place)
        return replace(column, more=tuple(indices[1:]))

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        found = {role: self._named(role, titles, place) for role in self.named}
        taken = {index for indices in found.values() for index in indices}
        free = [title if has_header and i not in taken else "" for i, title in enumerate(titles)]
        columns = {}
        for side in _SIDES:
            if not (roles := self._roles_of(side, free)):
                raise InputError(
                    f"{place}: there is no header with {side}latitude and {side}longitude, or "
                    f"with {side}x, {side}y and {side}z. Title the columns so, or name them with "
                    f"{option(side + 'latitude')} and {option(side + 'longitude')}."
                )
            for role in roles:
                name = side + role
                indices = found.get(name) or _with_title(role, _titles_of(side, free))
                if len(indices) > 1 and name not in found:
                    both = " and ".join(excerpt(titles[index]) for index in indices[:2])
                    advice = f"Choose with {option(name)}" if role in _GEODETIC else "Rename one"
                    raise InputError(f"{place}: {both} may be the {name}. {advice}.")
                if indices:
                    title = titles[indices[0]] if has_header else ""
                    columns[name] = self._column(role, indices, title, place)
        used = [index for column in columns.values() for index in (column.index, *column.more)]
        if len(set(used)) < len(used):
            raise InputError(f"{place}: one column cannot be two coordinates.")
        return columns


def _refuse_doubtful_units(table: Table, wanted: StationColumns) -> None:
    layout, lines = table.layout, table.first_lines
    above, data = lines[: layout.first_line], lines[layout.first_line :]
    titles = {role: _bare(layout.title_of(role)) for role in layout.columns}
    if not wanted.height_unit:
        heights = [title for role, title in titles.items() if role.endswith("height")]
        # A unit in one height's title says nothing of the other's.
        refuse_feet_elsewhere(heights, above, data, table.label)
    for role, title in titles.items():
        if role.endswith("longitude") and not wanted.angle_unit:
            refuse_other_angles_above(title, above, table.label)


def _positions(table: WholeTable, side: str, ellipsoid: Ellipsoid) -> Floats:
    values = table.values
    with naming_lines(table.label, table.lines):
        if f"{side}x" in values:
            return from_geocentric(ellipsoid, np.array([values[side + axis] for axis in "xyz"]))
        latitude, longitude, _ = coordinates(*(values[side + role] for role in AXES))
    height = values.get(f"{side}height", np.full_like(latitude, np.nan))
    table.refuse(np.abs(height) > 1e7, "the height is not near the Earth's surface")
    return np.array([latitude, longitude, height])


def _has_ellipsoid_heights(table: WholeTable, wanted: StationColumns) -> bool:
    """Tell whether both sides have them, and say why if heights are given in vain."""
    layout = table.layout
    given = [side for side in _SIDES if {f"{side}height", f"{side}z"} & layout.columns.keys()]
    for role in (f"{side}height" for side in given):
        title = layout.title_of(role) if role in layout.columns.keys() - wanted.named.keys() else ""
        if kind_of(_bare(title)) == "orthometric" or re.match("ele|alt", words_of(_bare(title))):
            notice(
                f"{table.label}: {excerpt(title)} looks like a height above sea level, which says "
                "nothing of an ellipsoid, so only latitudes and longitudes are fitted. If it is "
                f"an ellipsoid height, name it with {option(role)}."
            )
            return False
    if len(given) == 1:
        (missing,) = set(_SIDES) - set(given)
        notice(
            f"{table.label} has no column {missing}height, so only latitudes and longitudes are "
            f"fitted. If another column has it, give {option(missing + 'height')}."
        )
    return len(given) == 2


class StationList:
    """The stations of a list that have both positions, and its rows to write results beside."""

    def __init__(
        self, path: Path, ellipsoid: Ellipsoid, wanted: StationColumns, encoding: str | None = None
    ) -> None:
        with open_table(path, wanted, encoding) as table:
            _refuse_doubtful_units(table, wanted)
            self._titles, self._chunks = table.layout.titles, table.all_chunks()
        whole = table.read_whole(self._chunks)
        needed = [values for role, values in whole.values.items() if not role.endswith("height")]
        self._complete = ~np.isnan(np.sum(needed, axis=0))
        if not self._complete.any():
            raise InputError(f"{table.label} has no station with both its positions.")
        if (gaps := ~self._complete & ~whole.is_total).any():
            notice(
                f"{table.place(whole.lines[np.argmax(gaps)])} lacks a coordinate and is left "
                f"out; rows like that: {gaps.sum():,}."
            )
        kept = whole.only(self._complete)
        self.stations = Stations(
            table.label,
            kept.lines,
            ellipsoid,
            local=_positions(kept, _SIDES[0], ellipsoid),
            wgs84=_positions(kept, _SIDES[1], WGS84),
            uses_heights=_has_ellipsoid_heights(kept, wanted),
        )

    def write(self, results: dict[str, tuple[np.ndarray, int]], path: Path) -> None:
        """Write the user's rows, and after them each result with its number of decimals."""
        write_pieces(path, rows_with_results(self._titles, self._chunks, results, self._complete))
