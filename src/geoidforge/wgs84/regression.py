"""The multiple regression equations of TR 8350.2 (1991), 7.3.3, which are never extrapolated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.support.arrays import Floats, describe_place, refuse_points, wrap_longitude
from geoidforge.wgs84.outline import Outline
from geoidforge.wgs84.shifts import Molodensky, inverted

# Real distortion of a datum stays below this; beyond it the polynomials have diverged.
LARGEST_DEPARTURE = 60.0  # metres
METRES_A_DEGREE = 111_195.0
COMPONENTS = {"dlat": 3600, "dlon": 3600, "dh": 1}  # with their units in a degree or a metre
POWERS = 10  # Equation 7-4 runs from the power 0 to 9.


def powers_of_u_and_v(points: Floats, origin: tuple[float, float], k: float) -> list[Floats]:
    """Return two arrays, each with a row for every power."""
    u, v = k * (points[0] - origin[0]), k * wrap_longitude(points[1] - origin[1])
    return [np.vander(x, POWERS, increasing=True).T.copy() for x in (u, v)]


@dataclass(frozen=True, eq=False)
class Regression:
    code: str
    area: str
    outline: Outline  # of the area, with a margin
    origin: tuple[float, float]
    k: float
    terms: Mapping[str, Sequence[tuple[float, int, int]]]  # coefficient, powers of U and V
    mean_shift: Molodensky
    advice: str  # what to do with a point that is refused
    largest_departure: float = LARGEST_DEPARTURE

    def _polynomials(self, points: Floats) -> Floats:
        """Apply the equations. A set that has none for height takes the mean shift's."""
        u_powers, v_powers = powers_of_u_and_v(points, self.origin, self.k)
        result = points.copy()
        for row, (name, unit) in enumerate(COMPONENTS.items()):
            if name in self.terms:
                result[row] += (
                    sum(c * u_powers[i] * v_powers[j] for c, i, j in self.terms[name]) / unit
                )
            else:
                result[row] = self.mean_shift.to_wgs84(points)[row]
        return result

    def _refuse(self, points: Floats, bad: np.ndarray, cause: Callable[[int], str]) -> None:
        refuse_points(
            bad,
            lambda i: (
                f"{describe_place(points[0, i], points[1, i])} {cause(i)}. Regression equations "
                f"are not extrapolated: {self.advice}."
            ),
        )

    def departure(self, local: Floats, wgs84: Floats) -> Floats:
        """Return how far these pairs of positions are from the mean shift, in metres."""
        north, east, up = wgs84 - self.mean_shift.to_wgs84(local)
        east = wrap_longitude(east) * np.cos(np.radians(local[0]))
        return np.maximum(np.hypot(north, east) * METRES_A_DEGREE, np.abs(up))

    def _apply(self, points: Floats, is_forward: bool, allow_gaps: bool) -> Floats:
        near_local = points if is_forward else self.mean_shift.exact.from_wgs84(points)
        inside = self.outline.contains(near_local[0], near_local[1])
        if not allow_gaps:
            outside = f"is outside the area of {self.code}, {self.area}"
            self._refuse(points, ~inside, lambda _: outside)
        given = points[:, inside]
        if is_forward:
            moved = self._polynomials(given)
            departure = self.departure(given, moved)
        else:
            moved = inverted(self._polynomials, given, near_local[:, inside])
            departure = self.departure(moved, given)
        has_run_away = ~(departure <= self.largest_departure)
        if not allow_gaps:
            self._refuse(
                given,
                has_run_away,
                lambda i: (
                    f"is where {self.code} departs from the mean shift by {departure[i]:,.0f} m, "
                    f"more than {self.largest_departure:g}"
                ),
            )
        result = np.full_like(points, np.nan)
        result[:, inside] = np.where(has_run_away, np.nan, moved)
        return result

    def to_wgs84(self, points: Floats, allow_gaps: bool = False) -> Floats:
        """With `allow_gaps`, a point where the set does not hold gets NaN and is not refused."""
        return self._apply(points, True, allow_gaps)

    def from_wgs84(self, points: Floats, allow_gaps: bool = False) -> Floats:
        return self._apply(points, False, allow_gaps)
