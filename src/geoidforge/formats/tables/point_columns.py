"""Tell which column of a point list is which, from its header or the user's options."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoidforge.errors import InputError, excerpt, notice, suggestion
from geoidforge.formats.tables.columns import Column, WantedColumns
from geoidforge.formats.tables.titles import (
    ANGLE_UNITS,
    FOOT,
    HEIGHT_UNITS,
    SURVEY_FOOT,
    UNSTATED_PACKING,
    kind_of,
    read_title,
    titled,
)
from geoidforge.formats.tables.vocabulary import (
    GIS_NAMES,
    NAMES,
    PROJECTED_NAMES,
    REVERSED_NAMES,
    TITLE_WORDS,
    words_of,
)
from geoidforge.wgs84.ellipsoid import Ellipsoid

# In a projected system these two hold the northing and the easting.
AXES = ("latitude", "longitude")
_PROJECTED_AXES = {"latitude": "northing", "longitude": "easting"}
_ANY_HEIGHT = NAMES["height"] | NAMES["ellipsoid"] | NAMES["orthometric"]
_KINDS = {"ellipsoid": "an ellipsoid height h", "orthometric": "an orthometric height H"}


@dataclass(frozen=True)
class PointColumns(WantedColumns):
    """What a command needs from a list, and what the user has said of it."""

    height: str | None = None  # None, "ellipsoid" or "orthometric"
    height_is_optional: bool = False
    # The caller resolves their unit and direction from the list's statements.
    settles_heights: bool = False
    height_unit: str | None = None
    angle_unit: str | None = None
    crs: str | None = None
    has_surface_option: bool = False  # --crs says what the heights are measured from.
    projected_unit: float | None = None  # the metres in a unit of a projected system
    reversed_axes: tuple[str, ...] = ()  # the roles whose axis points south or west in that system
    crs_angle: float = 1.0  # the degrees in a unit of a geographic system
    form: str | None = "geodetic"  # of the positions: one of FORMS, or None to tell from the list
    local_ellipsoid: Ellipsoid | None = None  # that of a local datum, on which the positions stay

    @property
    def is_projected(self) -> bool:
        return self.projected_unit is not None

    @property
    def roles(self) -> tuple[str, ...]:
        return (*AXES, "height") if self.height else AXES

    @property
    def guesses_positions(self) -> bool:
        return not self.named.keys() & set(AXES)

    def title_for(self, role: str) -> str:
        return _PROJECTED_AXES.get(role, role) if self.is_projected else role

    def are_in(self, cells: Sequence[str]) -> bool:
        def has(role: str) -> bool:
            name = self.named.get(role, "").strip().lower()
            if name and not re.fullmatch(r"[\d, ]+", name):
                return bool({name, name.split(",")[0]} & {cell.strip().lower() for cell in cells})
            return bool(self._positions(role, cells))

        return all(map(has, AXES))

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        columns = {}
        for role in self.roles:
            more: list[int] = []
            if name := self.named.get(role):
                first, *more = chosen(role, name, titles, place)
                found = [first]
            elif not has_header:
                found = self._by_order(role, titles)
            elif role in AXES:
                found = self._position_by_title(role, titles, place)
            else:
                found = self._height_by_title(titles, place)
            what = f"{self.height} height" if role == "height" else role.replace("_", " ")
            if len(found) > 1:
                both = " and ".join(excerpt(titles[index]) for index in found[:2])
                raise InputError(f"{place}: {both} may be the {what}. Choose with {option(role)}.")
            if found:
                column = self._column(role, found[0], titles[found[0]] if has_header else "", place)
                columns[role] = replace(column, more=tuple(more))
            elif not (role == "height" and self.height_is_optional):
                raise InputError(
                    f"{place}: no column has the {what}. Name one with {option(role)}."
                )
        used = [index for column in columns.values() for index in (column.index, *column.more)]
        if len(set(used)) < len(used):
            raise InputError(f"{place}: one column cannot be two coordinates.")
        return columns

    def _by_order(self, role: str, titles: Sequence[str]) -> list[int]:
        order = self.roles.index(role)
        if self.has_x_first and role in AXES:
            order = 1 - order
        taken = ",".join(self.named.values()).replace(" ", "").split(",")
        return [order] if order < len(titles) and str(order + 1) not in taken else []

    def _positions(self, role: str, titles: Sequence[str]) -> list[int]:
        if self.is_projected:
            return self._projected_positions(role, titles)
        return self._named_positions(role, titles) or titled(titles, GIS_NAMES[role], role)

    def _named_positions(self, role: str, titles: Sequence[str]) -> list[int]:
        return titled(titles, NAMES[role], role)

    def _projected_positions(self, role: str, titles: Sequence[str]) -> list[int]:
        names = PROJECTED_NAMES[role]
        if role in self.reversed_axes:
            names |= REVERSED_NAMES[role]
        other = next(axis for axis in AXES if axis != role)
        others = PROJECTED_NAMES[other] | REVERSED_NAMES[other] | REVERSED_NAMES[role]

        def is_titled(words: str) -> bool:
            # "X/Northing" begins as an easting's title does, but its second word decides.
            start = " ".join(words.split()[:2])
            return names.begin(words) and (start in names or start not in others)

        found = [index for index, title in enumerate(titles) if is_titled(words_of(title))]
        # Prefer "Easting" to "Easting RMS".
        return [i for i in found if read_title(titles[i], "height", names).has_name] or found

    def _position_by_title(self, role: str, titles: Sequence[str], place: str) -> list[int]:
        found = self._positions(role, titles)
        if found and not self.is_projected and found == titled(titles, GIS_NAMES[role], role):
            notice(f"{place}: taking x for the longitude and y for the latitude.")
        return found

    def _height_by_title(self, titles: Sequence[str], place: str) -> list[int]:
        assert self.height
        of_this_kind = titled(titles, NAMES[self.height], "height")
        found = of_this_kind or titled(titles, NAMES["height"], "height")
        if len(found) > 1:
            found = [i for i in found if kind_of(titles[i]) == self.height] or found
        if not found and self.height == "orthometric":
            found = titled(titles, NAMES["depth"], "height")
        kinds = [read_title(title, "height").kind for title in titles]
        if len(found) == 1 and kinds[found[0]] not in (None, self.height) and self.height in kinds:
            likely = kinds.index(self.height)
            raise InputError(
                f"{place}: {excerpt(titles[found[0]])} is not the {self.height} height. If "
                f"{excerpt(titles[likely])} is, give --height-column {likely + 1}."
            )
        if not found and self.height_is_optional:
            # A height that is there but cannot be used must not quietly become zero.
            for title in titles:
                if _ANY_HEIGHT.begin(words_of(title)):
                    raise InputError(
                        f"{place}: is {excerpt(title)} the {self.height} height? If so, name it "
                        "with --height-column."
                    )
        return found

    def _column(self, role: str, index: int, title: str, place: str) -> Column:
        if self.projected_unit and role in AXES:
            return _projected_column(self.title_for(role), index, title, self.projected_unit, place)
        if role in AXES:
            column, said = (
                unit_column(role, index, title, self.angle_unit, place),
                read_title(title, role),
            )
            has_unit = self.angle_unit or said.factor or said.packing
            return column if has_unit else replace(column, factor=self.crs_angle)
        # The letters h and H are only a convention, so a mismatch gets a notice. A kind of height
        # stated in words is checked by the caller.
        is_statement = self.settles_heights and read_title(title, "height").kind
        if kind_of(title) not in (None, self.height) and not is_statement:
            self.notice_other_kind(f"{place}: {excerpt(title)}")
        if self.settles_heights:
            return Column(index, "height")
        return unit_column(role, index, title, self.height_unit, place)

    def notice_other_kind(self, subject: str) -> None:
        other = next(kind for kind in _KINDS if kind != self.height)
        notice(
            f"{subject} looks like {_KINDS[other]}, but is taken as {_KINDS[str(self.height)]}, "
            "which is what this command needs."
        )


def is_only_x_or_y(title: str) -> bool:
    words = words_of(title)
    return TITLE_WORDS["letter_axis"].begin(words) and not TITLE_WORDS["named_axis"].find(words)


def _projected_column(form: str, index: int, title: str, unit: float, place: str) -> Column:
    """`unit` is that of the projected system, in metres."""
    stated = read_title(title, "height").factor or unit
    # In a system of survey feet, a plain "ft" means those.
    if math.isclose(stated, unit) or (stated == FOOT and math.isclose(unit, SURVEY_FOOT)):
        return Column(index, form if unit == 1 else "number")
    notice(f"{place}: converting {excerpt(title)} to the unit of its reference system.")
    return Column(index, factor=stated / unit)


def option(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def unit_column(form: str, index: int, title: str, unit: str | None, place: str) -> Column:
    """`unit` is the user's option, which overrules the title."""
    said, is_angle = read_title(title, form), form in AXES
    units, flag = (ANGLE_UNITS, "--angle-unit") if is_angle else (HEIGHT_UNITS, "--height-unit")
    factor, packing = said.factor or 1.0, said.packing
    if unit:
        if said.factor and abs(said.factor / units[unit] - 1) > 1e-5:
            notice(f"{place}: {flag} {unit} overrules the title {excerpt(title)}.")
        stated = packing if packing != UNSTATED_PACKING else None
        factor, packing = units[unit], (stated or "DD.MMSS") if unit == "dms" else None
    elif said.is_unclear:
        raise InputError(
            f"{place}: the unit of {excerpt(title)} is not clear. If it is one of "
            f"{', '.join(units)}, give that as {flag}; otherwise convert the column."
        )
    elif factor != 1 or packing not in (None, UNSTATED_PACKING):
        notice(f"{place}: converting {excerpt(title)} to {'degrees' if is_angle else 'metres'}.")
    if said.sign < 0:
        direction = {"latitude": "south", "longitude": "west", "height": "down"}[form]
        notice(f"{place}: {excerpt(title)} is taken as positive {direction}wards.")
    may_be_negative = said.sign > 0 or said.is_signed or not is_angle
    return Column(index, form, factor, said.sign, packing, may_be_negative)


def chosen(role: str, name: str, titles: Sequence[str], place: str) -> list[int]:
    """Return the column with this title or number.

    An angle may name several, separated by commas.
    """
    bare = [title.strip() for title in titles]
    found = [i for i, title in enumerate(bare) if title == name] or [
        i for i, title in enumerate(bare) if title.lower() == name.strip().lower()
    ]
    if not found and name.strip().isdecimal() and 1 <= int(name) <= len(titles):
        found = [int(name) - 1]
    if not found and "," in name and role in AXES:
        return [chosen(role, part, titles, place)[0] for part in name.split(",")]
    if len(found) != 1:
        hint = "Give its number." if found else suggestion(name, titles)
        raise InputError(f"{place}: no single column is {excerpt(name)} ({option(role)}). {hint}")
    return found
