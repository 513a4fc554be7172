"""A column of a table, and how its cells become numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.errors import excerpt
from geoidforge.formats.tables.titles import FEET, FOOT, SURVEY_FEET, SURVEY_FOOT
from geoidforge.formats.text.angles import parse_angle, parse_height
from geoidforge.support.arrays import Floats

# What programs and spreadsheets write where they have no number.
GAP = re.compile(
    r"(?i)\s*([-+]?nan|n/?a|n\.a\.|null|none|[-–—]+|#n/?[av]|#[a-zäöü/0]+[!?]|err:\d+|)\s*"
)
_UNIT_AFTER = re.compile(
    rf"(?i)(?P<number>.*?\d\.?)\s*(?:(?P<usft>{SURVEY_FEET})|(?P<ft>{FEET})|(?P<m>m))"
    r"\s*(?:(?P<side>above|below) sea level)?\s*"
)


@dataclass(frozen=True)
class Column:
    index: int
    form: str = "number"  # or "latitude", "longitude", "height" or "text"
    factor: float = 1.0  # from a plain number to degrees or metres
    sign: int = 1
    packing: str | None = None  # DD.MMSS, DDMMSS, DDMM.MM, or "?" where a plain number is unclear
    may_be_negative: bool = True
    more: tuple[int, ...] = ()  # the columns of its minutes, seconds and hemisphere

    @property
    def is_plain(self) -> bool:
        """Whether a cell that is a number needs only to be multiplied."""
        return not (self.packing or self.more or self.form == "text") and self.may_be_negative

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
        if self.form == "height" and (stated := _UNIT_AFTER.fullmatch(cell)):
            foot = SURVEY_FOOT if stated["usft"] or self.factor == SURVEY_FOOT else FOOT
            factor = 1.0 if stated["m"] else foot
            metres = parse_height(stated["number"]) * factor
            return -abs(metres) if (stated["side"] or "").lower() == "below" else metres * self.sign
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
        if self.packing == "?":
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


def _joined(parts: Sequence[str]) -> str:
    if any(GAP.fullmatch(part) for part in parts):
        return ""
    letters = [part[0] for part in parts if part[0].isalpha()]
    numbers = [part.rstrip("°º'′\"″") for part in parts if not part[0].isalpha()]
    whole = [re.sub(r"[.,]0*$", "", number) for number in numbers[:-1]]
    return ":".join([*whole, *numbers[-1:]]) + "".join(letters)
