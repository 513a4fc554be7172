"""Tell from a header which column of a point list is which, and in what unit."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from geoidforge.errors import InputError, excerpt, notice, suggestion

_NAMES = {
    "latitude": "lat|latitude|latitud|breite|phi|φ|ϕ",
    "longitude": "lon|long|lng|longitude|longitud|lange|laenge|lambda|λ",
    "height": "h|height|ht|hgt|alt|altitude|elev|elevation|ele|z|hohe|hoehe",
    "ellipsoid": "(ell|ellip|ellipsoid|ellipsoidal|geodetic) ?(h|ht|height)"
    "|(h|height) (ell|ellip|ellipsoid|ellipsoidal)|hae",
    "orthometric": "(ortho|orthometric|msl) ?(h|ht|height)"
    "|(h|height) (ortho|orthometric|msl)|a?msl",
}
_GIS_NAMES = {"latitude": "y", "longitude": "x"}
_FILLER = r"\b(wgs ?84|geodetic(?= l)|decimal|dec|gps|gnss|point|in)\b"
_DEGREES = r"(°|deg|degs|degrees?|grad|dd|dms|d m s|ddm)?"
_METRES = {"(m|met(er|re)s?)?": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft|feet|foot": 0.3048}
_UNITS = {
    "latitude": {f"{_DEGREES} ?(n|north)?": 1.0, "rad|radians?": 180 / math.pi},
    "longitude": {f"{_DEGREES} ?(e|east)?": 1.0, "rad|radians?": 180 / math.pi},
    "height": _METRES,
}


@dataclass(frozen=True)
class PointColumns:
    """What a command needs from a list."""

    height: str | None = None  # None, "ellipsoid" or "orthometric"
    height_is_optional: bool = False
    named: Mapping[str, str] = field(default_factory=dict)  # the user's choice, by role

    def are_in(self, cells: Sequence[str]) -> bool:
        def has(role: str) -> bool:
            if (name := self.named.get(role)) and not name.isdecimal():
                return name.strip().lower() in (cell.strip().lower() for cell in cells)
            return bool(_titled(cells, f"{_NAMES[role]}|{_GIS_NAMES[role]}", role))

        return has("latitude") and has("longitude")

    def find(self, titles: Sequence[str], has_header: bool, place: str) -> "dict[str, Column]":
        return _find_columns(titles, has_header, self, place)


@dataclass(frozen=True)
class Column:
    index: int
    factor: float = 1.0  # to degrees or metres
    is_text: bool = False


def _words(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title.replace("º", "°"))
    plain = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    words = re.sub(r"[\W_]+", " ", plain.lower().replace("°", " deg "))
    return " ".join(re.sub(_FILLER, "", words).split())


def _unit_words(title: str, names: str) -> str | None:
    """Return what follows the name in a title that begins with one of these names."""
    match = re.fullmatch(f"(?:{names})(?: (?P<unit>.*))?", _words(title))
    return match and (match["unit"] or "")


def _factor(unit: str, role: str) -> float | None:
    return next((f for words, f in _UNITS[role].items() if re.fullmatch(words, unit)), None)


def _titled(titles: Sequence[str], names: str, role: str) -> list[Column]:
    units = (_unit_words(title, names) for title in titles)
    factors = (None if unit is None else _factor(unit, role) for unit in units)
    return [Column(index, factor) for index, factor in enumerate(factors) if factor]


def is_unit(cell: str, role: str) -> bool:
    return bool(
        role in _UNITS and cell.strip() and _factor(_words(cell), role)
    )  # A dash says that there is none.


def with_units(
    columns: Mapping[str, Column], titles: Sequence[str], place: str
) -> dict[str, Column]:
    """Return the columns with the units that their titles end in."""
    found = {role: _chosen(role, str(c.index + 1), titles, place) for role, c in columns.items()}
    for role, column in found.items():
        _notice_unit(role, column, titles, place)
    return found


def _notice_unit(role: str, column: Column, titles: Sequence[str], place: str) -> None:
    if column.factor != 1:
        unit = "metres" if role == "height" else "degrees"
        notice(f"{place}: converting {excerpt(titles[column.index])} to {unit}.")


def _chosen(role: str, name: str, titles: Sequence[str], place: str) -> Column:
    found = [i for i, title in enumerate(titles) if title.strip() == name] or [
        i for i, title in enumerate(titles) if title.strip().lower() == name.strip().lower()
    ]
    if not found and name.isdecimal() and 1 <= int(name) <= len(titles):
        found = [int(name) - 1]
    if len(found) != 1:
        hint = "Give its number." if found else suggestion(name, titles)
        raise InputError(f"{place}: no single column is {excerpt(name)} (--{role}-column). {hint}")
    last_word = _words(titles[found[0]]).rpartition(" ")[2]
    return Column(found[0], _factor(last_word, role) or 1.0)


def _candidates(role: str, titles: Sequence[str], wanted: PointColumns, place: str) -> list[Column]:
    if role != "height":
        if found := _titled(titles, _NAMES[role], role):
            return found
        if found := _titled(titles, _GIS_NAMES[role], role):
            notice(f"{place}: taking x for the longitude and y for the latitude.")
        return found
    assert wanted.height
    found = _titled(titles, _NAMES[wanted.height], role) or _titled(titles, _NAMES[role], role)
    letters = {titles[column.index].strip()[0]: column for column in found}
    if len(found) == 2 and set(letters) == {"h", "H"} and not _titled(titles, "height", role):
        return [letters["h" if wanted.height == "ellipsoid" else "H"]]
    if not found and wanted.height_is_optional:
        # A height that is there but cannot be used must not quietly become zero.
        any_height = "|".join(_NAMES[kind] for kind in ("height", "ellipsoid", "orthometric"))
        if doubtful := [title for title in titles if _unit_words(title, any_height) is not None]:
            raise InputError(
                f"{place}: is {excerpt(doubtful[0])} the {wanted.height} height in metres? "
                "If so, name it with --height-column."
            )
    return found


def _find_columns(
    titles: Sequence[str], has_header: bool, wanted: PointColumns, place: str
) -> dict[str, Column]:
    columns = {}
    for order, role in enumerate(("latitude", "longitude", "height")[: 3 if wanted.height else 2]):
        if name := wanted.named.get(role):
            found = [_chosen(role, name, titles, place)]
        elif has_header:
            found = _candidates(role, titles, wanted, place)
        else:
            taken = wanted.named.values()
            found = [Column(order)] if order < len(titles) and str(order + 1) not in taken else []
        what = f"{wanted.height} height" if role == "height" else role
        if len(found) > 1:
            both = " and ".join(excerpt(titles[column.index]) for column in found[:2])
            raise InputError(f"{place}: {both} may be the {what}. Choose with --{role}-column.")
        if found:
            columns[role] = found[0]
            _notice_unit(role, found[0], titles, place)
        elif role != "height" or not wanted.height_is_optional:
            raise InputError(f"{place}: no column has the {what}. Name one with --{role}-column.")
    if len({column.index for column in columns.values()}) < len(columns):
        raise InputError(f"{place}: one column cannot be two coordinates.")
    return columns
