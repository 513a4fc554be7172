"""The columns that a caller wants of a table, and how their cells become numbers."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from geoidforge.errors import excerpt
from geoidforge.formats.tables.cells import GAP
from geoidforge.formats.tables.titles import FOOT, SURVEY_FOOT, UNSTATED_PACKING
from geoidforge.formats.tables.vocabulary import LENGTHS
from geoidforge.formats.text.angles import parse_angle, parse_height
from geoidforge.support.arrays import Floats

_SURVEY_FEET, _FEET = LENGTHS["usft"].words.pattern, LENGTHS["ft"].words.pattern
# A height that states its own unit, such as "12 m Below Sea Level".
HEIGHT_WITH_UNIT = re.compile(
    rf"(?i)(?P<number>.*?\d\.?)\s*(?:(?P<usft>{_SURVEY_FEET})|(?P<ft>{_FEET})|(?P<m>m))"
    r"\s*(?:(?P<side>above|below) sea level)?\s*"
)


@dataclass(frozen=True)
class Column:
    index: int
    form: str = "number"  # or "latitude", "longitude", "height", "easting", "northing" or "text"
    factor: float = 1.0  # from a plain number to degrees or metres
    sign: int = 1
    packing: str | None = None  # how one number holds minutes and seconds, as in `Title`
    may_be_negative: bool = True
    more: tuple[int, ...] = ()  # the columns of its minutes, seconds and hemisphere

    @property
    def is_plain(self) -> bool:
        """Whether a cell that is a number needs only to be multiplied."""
        return not (self.packing or self.more or self.form == "text") and self.may_be_negative

    def scaled(self, to_upward_metres: float) -> "Column":
        """Return the column with this factor to upward metres, which is negative for depths."""
        return replace(self, factor=abs(to_upward_metres), sign=-1 if to_upward_metres < 0 else 1)

    def cells(self, rows: Sequence[Sequence[str]]) -> list[str]:
        if not self.more:
            return [row[self.index] for row in rows]
        return [_joined([row[i].strip() for i in (self.index, *self.more)]) for row in rows]

    def all_at_once(self, cells: Sequence[str]) -> Floats | None:
        """Return the values if every cell is a plain, finite number."""
        joined = "\0".join(cells).replace("−", "-").replace(",", ".")
        if not (self.is_plain and joined.isascii()) or "_" in joined:
            return None
        try:
            values = np.fromiter(map(float, joined.split("\0")), float, len(cells))
        except ValueError:
            return None
        return values * self.factor * self.sign if np.isfinite(values).all() else None

    def value(self, cell: str, name: str) -> float:
        """Return NaN for a gap, or raise ValueError with the cause."""
        if GAP.fullmatch(cell):
            return np.nan
        if self.form in ("latitude", "longitude"):
            return self._angle(cell)
        if self.form == "height" and (stated := HEIGHT_WITH_UNIT.fullmatch(cell)):
            is_survey_foot = stated["usft"] or math.isclose(self.factor, SURVEY_FOOT)
            foot = SURVEY_FOOT if is_survey_foot else FOOT
            factor = 1.0 if stated["m"] else foot
            metres = parse_height(stated["number"]) * factor
            return -abs(metres) if (stated["side"] or "").lower() == "below" else metres * self.sign
        if self.form in ("easting", "northing") and self.factor == 1:
            cell = re.sub(rf"(?i)(?<=\d) ?(m ?)?{self.form[0]}\s*$", "", cell)  # 683000mE
        return parse_height(cell, name) * self.factor * self.sign

    def _angle(self, cell: str) -> float:
        letter = re.search(r"(?i)^\s*[NSEW]|[NSEW]\s*$", cell)
        is_number = not re.search(r"[°º˚:dD'′]|\d[\s-]+\d", cell)
        value = parse_angle(cell, self.form)
        if value < 0 and not (letter or self.may_be_negative):
            raise ValueError(
                f"{excerpt(cell)} is negative under a title that says south or west, so it may lie "
                "either way. If negative means south or west, take the direction out of the title"
            )
        if is_number:
            value = self._unpacked(value, cell) if self.packing else value * self.factor
        return value if letter else value * self.sign

    def _unpacked(self, value: float, cell: str) -> float:
        if self.packing == UNSTATED_PACKING:
            raise ValueError(
                f"the title speaks of minutes, but {excerpt(cell)} is one number. If it is "
                "DD.MMSS, give --angle-unit dms; if it is in decimal degrees, --angle-unit deg"
            )
        if self.packing == "DDMM.MM":
            (degrees, minutes), seconds = divmod(abs(value), 100), 0.0
        else:
            digits = round(abs(value) * (10_000 if self.packing == "DD.MMSS" else 1), 8)
            degrees, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
        if max(minutes, seconds) >= 60:
            raise ValueError(f"{excerpt(cell)} is not {self.packing}, with parts below 60")
        return float(np.copysign(degrees + minutes / 60 + seconds / 3600, value))


@dataclass(frozen=True, kw_only=True)
class WantedColumns(ABC):
    """What a caller needs from a table. Each column has a role, such as "latitude"."""

    named: Mapping[str, str] = field(default_factory=dict)  # the user's choice of column, by role
    has_x_first: bool = False  # Without a header, the longitude or easting is known to come first.

    @property
    @abstractmethod
    def roles(self) -> tuple[str, ...]: ...

    @property
    def guesses_positions(self) -> bool:
        """Whether latitude and longitude are wanted, and the user has named neither."""
        return False

    @property
    def is_projected(self) -> bool:
        """Whether the positions are eastings and northings."""
        return False

    @abstractmethod
    def are_in(self, cells: Sequence[str]) -> bool:
        """Tell whether these cells are the header."""

    @abstractmethod
    def find(self, titles: Sequence[str], has_header: bool, place: str) -> dict[str, Column]:
        """Return the column of each role, or refuse. Without a header, go by the order."""

    def title_for(self, role: str) -> str:
        """Return the title that a column gets in a table without a header."""
        return role


def _joined(parts: Sequence[str]) -> str:
    """Join degrees, minutes, seconds and a hemisphere into one angle, such as 38:30:15N."""
    if any(GAP.fullmatch(part) for part in parts):
        return ""
    letters = [part[0] for part in parts if part[0].isalpha()]
    numbers = [part.rstrip("°º'′\"″") for part in parts if not part[0].isalpha()]
    whole = [re.sub(r"[.,]0*$", "", number) for number in numbers[:-1]]
    return ":".join([*whole, *numbers[-1:]]) + "".join(letters)
