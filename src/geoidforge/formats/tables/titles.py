"""What a column's title says: its name, its unit, its direction and its kind of height."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from geoidforge.formats.tables.vocabulary import (
    ACCELERATIONS,
    ANGLES,
    BACKWARD,
    FORWARD,
    HEIGHT_SYSTEMS,
    KINDS,
    LENGTHS,
    NAMES,
    PLAIN_UNITS,
    TITLE_WORDS,
    Phrases,
    sizes,
    words_of,
)

# The units that an option may state.
HEIGHT_UNITS = sizes(LENGTHS, "m", "ft", "usft")
ANGLE_UNITS = sizes(ANGLES, "deg", "rad", "gon") | {"dms": 1.0}
GRAVITY_UNITS = sizes(ACCELERATIONS, *ACCELERATIONS)
FOOT, SURVEY_FOOT = HEIGHT_UNITS["ft"], HEIGHT_UNITS["usft"]

UNSTATED_PACKING = "?"  # The title mentions minutes, but not how they are packed into one number.

# These are patterns rather than words, so they are not in vocabulary.toml.
REALIZATION = r"\d{4}|[pm]a ?11|csrs(?: ?v ?\d)?"  # as in NAD83(2011), NAD83(PA11), NAD83(CSRS)v7
_DATUM = rf"[a-z]{{2,5}} ?(\d\d|\d{{4}})( ({REALIZATION}))?"  # WGS84, ITRF 2014
_LEADING_FILLER = "geodetic(?= l)|in(?= .)"  # "geodetic latitude", "in feet"; a last "in" is inches
_PACKINGS = {"DD.MMSS": r"d+[.,]mm ?ss", "DDMMSS": r"d+mmss", "DDMM.MM": r"d+mm[.,]m"}
_PACKING_AS_WORDS = r"d+ ?mm ?(s+( s+)?|m+)|d+ mm+s+|dms"
_SEXAGESIMAL = (
    TITLE_WORDS["sexagesimal"].pattern + r"|(dd?|deg) (mm?|min)( (ss?|sec))?( [ms]+)?"  # dd mm ss.s
)


@dataclass(frozen=True)
class Title:
    has_name: bool  # It has one of the wanted names, and any unknown words are in brackets.
    factor: float | None  # to degrees or metres, where it states a unit
    packing: str | None  # DD.MMSS, DDMMSS, DDMM.MM or UNSTATED_PACKING
    sign: int
    is_signed: bool  # It says "positive" or "negative", and does not just name a hemisphere.
    kind: str | None  # of height, where it is stated in words
    is_unclear: bool  # Its unit is unknown, or it has two.


class _Words:
    """The words of a title, from which those that are understood are taken one by one."""

    def __init__(self, title: str) -> None:
        self.left = words_of(title)

    def take(self, *wanted: Phrases | str, at_start: bool = False) -> bool:
        """Remove phrases, or words that fit a pattern, and tell whether there were any."""
        pattern = "|".join(each if isinstance(each, str) else each.pattern for each in wanted)
        start = "^" if at_start else r"\b"
        left, count = re.subn(rf"{start}(?:{pattern})\b", "", self.left)
        self.left = " ".join(left.split())
        return count > 0


def _take_packing(title: str, words: _Words) -> str | None:
    for packing, pattern in _PACKINGS.items():
        if re.search(pattern, title.lower()):
            words.take(_PACKING_AS_WORDS)
            return packing
    if words.take(_SEXAGESIMAL) or re.search("[d°]['′]", title):
        words.take("d")
        return UNSTATED_PACKING
    return None


def read_title(title: str, role: str, names: Phrases | None = None) -> Title:
    """`role` is latitude, longitude or height. `names` replaces that role's usual names."""
    words = _Words(title)
    all_words = words.left
    words.take(_DATUM, _LEADING_FILLER, TITLE_WORDS["filler"])
    has_name = words.take(names or NAMES[role], at_start=True)

    factors: list[float | None] = []
    if role == "height":
        units, packing = LENGTHS, None
        words.take(*KINDS.values(), *HEIGHT_SYSTEMS.values())
    else:
        units, packing = ANGLES, _take_packing(title, words)
        is_german = TITLE_WORDS["german"].find(all_words)
        if is_german and not packing and words.take(TITLE_WORDS["german_degree"]):
            factors.append(1.0)
    factors += [unit.size for unit in units.values() if words.take(unit.words)]

    is_positive = words.take(TITLE_WORDS["positive"]) or "+" in title
    is_negative = words.take(TITLE_WORDS["negative"])
    # A lone letter is a direction only after a name: a column may be called just W or S.
    may_have_direction = has_name or len(all_words) > 1
    is_forward = may_have_direction and words.take(FORWARD[role])
    is_backward = may_have_direction and words.take(BACKWARD[role])
    if role == "height":  # These words may already have been removed with the name or the kind.
        is_backward = is_backward or bool((NAMES["depth"] | TITLE_WORDS["below"]).find(all_words))
        is_forward = is_forward or bool(is_backward and TITLE_WORDS["either_way"].find(all_words))
    is_reversed = is_forward != is_backward and is_backward != is_negative

    unknown = set(words.left.split())
    brackets = re.findall(r"[(\[{](.*?)[)\]}]", title)
    bracketed = {word for part in brackets for word in words_of(part).split()}
    has_unknown_unit = bool(unknown & bracketed) and not factors
    return Title(
        has_name=has_name and unknown <= bracketed,
        factor=factors[0] if factors else None,
        packing=packing,
        sign=-1 if is_reversed else 1,
        is_signed=is_positive or is_negative,
        kind=next((kind for kind, phrases in KINDS.items() if phrases.find(all_words)), None),
        is_unclear=None in factors or len(factors) > 1 or has_unknown_unit,
    )


def titled(titles: Sequence[str], names: Phrases, role: str) -> list[int]:
    """Return the columns of these names; those with an unclear unit only if there are no others."""
    # A spreadsheet's export may have thousands of empty titles.
    distinct = {title: read_title(title, role, names) for title in set(titles)}
    read = [distinct[title] for title in titles]
    found = [index for index, title in enumerate(read) if title.has_name]
    return [index for index in found if not read[index].is_unclear] or found


def split_at_unit(title: str, role: str) -> tuple[str, str]:
    """Return a title up to the end of its unit, and the words after that."""
    units = (LENGTHS if role == "height" else ANGLES).values()
    any_unit = "|".join(unit.words.pattern for unit in units if unit.size)
    parts = re.fullmatch(rf"(.+? (?:{any_unit})) (.+)", words_of(title))
    return (parts[1], parts[2]) if parts else (title, "")


def kind_of(title: str) -> str | None:
    """Return the kind of height that a title states in words, or else by the letter h or H."""
    if kind := read_title(title, "height").kind:
        return kind
    if letter := re.match(r"\s*([hH])(?![A-Za-zö])", title):
        return "ellipsoid" if letter[1] == "h" else "orthometric"
    return None


def is_unit(cell: str) -> bool:
    """Tell a cell of a row of units from a name or a gap."""
    units = (unit.words for unit in (*LENGTHS.values(), *ANGLES.values()))
    has_unit = _Words(cell).take(*units, PLAIN_UNITS["mgal"], _SEXAGESIMAL, "d+ ?mm.*")
    return has_unit or cell.lstrip().startswith(("(", "["))
