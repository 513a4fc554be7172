"""The time-variable rows of ICGEM's formats 1.0 and 2.0, evaluated at one epoch.

G(t) = gfct + trnd (t - t0) + Σ acos cos(2π (t - t0)/p) + asin sin(2π (t - t0)/p), in years.
In 1.0 only `gfct` has a date. In 2.0 every row has the interval [t0, t1) that it holds for.
"""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.text.numbers import parse_line
from geoidforge.support.arrays import Floats, Integers
from geoidforge.support.dates import decimal_year

KEYS = ("gfct", "dot", "trnd", "acos", "asin")
_PARTNERS = {"acos": "asin", "asin": "acos"}


@dataclass(frozen=True, slots=True)
class _Term:
    line: int
    values: list[float]  # C, S and any two sigmas


# Key, period, and the interval where there is one.
_Which = tuple[str, float, float, float]


@lru_cache(4096)
def _year(stamp: float) -> float:
    """Read yyyymmdd.hhmm. Published files have minute 60."""
    day, clock = divmod(round(stamp * 10_000), 10_000)
    if clock > 2400 or clock % 100 > 60:
        raise ValueError
    moment = datetime(day // 10_000, day // 100 % 100, day % 100)
    return decimal_year(moment + timedelta(hours=clock // 100, minutes=clock % 100))


class VariableRows:
    def __init__(self, label: str) -> None:
        self.label = label
        self._terms: dict[tuple[float, float], dict[_Which, _Term]] = {}
        self._columns, self._dates = 0, 0

    def __bool__(self) -> bool:
        return bool(self._terms)

    def add(self, key: str, text: str, line: int) -> None:
        place = f"{self.label}, line {line}"
        numbers = parse_line(text, place)
        if not self._columns:  # Sigmas come in pairs, so the count tells the two formats apart.
            if key != "gfct" or not 5 <= len(numbers) <= 10:
                raise InputError(f"{place}: a gfct row with its date must come first.")
            self._dates = 2 - len(numbers) % 2
            self._columns = len(numbers) - self._dates
        dates = self._dates if key == "gfct" or self._dates == 2 else 0
        if len(numbers) != (wanted := self._columns + dates + (key in _PARTNERS)):
            raise InputError(
                f"{place}: {len(numbers)} numbers where {wanted} are expected. The file is "
                "damaged or cut short."
            )
        try:
            start, end = (*map(_year, numbers[self._columns :][:dates]), math.inf, math.inf)[:2]
        except (ValueError, OverflowError):
            raise InputError(f"{place}: a date is not of the form yyyymmdd.hhmm.") from None
        period = numbers[-1] if key in _PARTNERS else 1.0
        if period < 1e-6:
            raise InputError(f"{place}: {period:g} is not a period in years.")
        terms = self._terms.setdefault((numbers[0], numbers[1]), {})
        which = key.replace("dot", "trnd"), period, start, end
        term = _Term(line, numbers[2 : min(self._columns, 6)])
        if terms.setdefault(which, term).values != term.values:
            raise InputError(
                f"{place}: a duplicate of line {terms[which].line}, with other values."
            )

    def at(self, epoch: float | None) -> tuple[Floats, Integers]:
        """Return rows of degree, order, C, S and any sigmas, and the line of each."""
        starts = [
            which[2:] for terms in self._terms.values() for which in terms if which[0] == "gfct"
        ]
        first, last = min(start for start, _ in starts), max(end for _, end in starts)
        span = (
            f"holds from {first:.7g} to {last:.7g}"
            if self._dates == 2
            else f"refers to {first:.7g}"
        )
        if epoch is None:
            raise InputError(
                f"{self.label} is a time-variable model, which {span}. Give the time with "
                "--epoch, or the key epoch in its edition."
            )
        if self._dates == 2 and not first <= epoch <= last:
            raise InputError(f"{self.label} {span}; the epoch {epoch:.7g} is outside that span.")
        moment = min(epoch, last - 1e-11)  # The last interval includes its end.
        rows = [self._evaluate(*pair, terms, moment) for pair, terms in self._terms.items()]
        return np.array([row for row, _ in rows]), np.array([line for _, line in rows])

    def _evaluate(
        self, n: float, m: float, terms: dict[_Which, _Term], epoch: float
    ) -> tuple[list[float], int]:
        for (key, *rest), term in terms.items():
            if key in _PARTNERS and (_PARTNERS[key], *rest) not in terms:
                raise InputError(
                    f"{self.label}, line {term.line}: this {key} row has no {_PARTNERS[key]} row. "
                    "The file is damaged or cut short."
                )
        held = {k: term for k, term in terms.items() if self._dates == 1 or k[2] <= epoch < k[3]}
        if len(means := [which for which in held if which[0] == "gfct"]) != 1:
            raise InputError(
                f"{self.label}, line {next(iter(terms.values())).line}: degree {n:g}, order {m:g} "
                f"has {len(means)} gfct rows for the epoch {epoch:.7g}, where one is needed."
            )
        parts = []
        for (key, period, start, _), term in held.items():
            years = epoch - (start if self._dates == 2 else means[0][2])
            angle = 2 * math.pi * years / period
            factor = {"gfct": 1, "trnd": years, "acos": math.cos(angle), "asin": math.sin(angle)}
            parts.append([factor[key] * value for value in term.values])
        c, s, *sigmas = zip(*parts, strict=True)
        return [n, m, sum(c), sum(s), *(math.hypot(*each) for each in sigmas)], held[means[0]].line
