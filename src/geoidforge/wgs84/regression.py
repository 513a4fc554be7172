"""The multiple regression equations of TR 8350.2 (1991), 7.3.3, which are never extrapolated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geoidforge.support.arrays import Floats, describe_place, refuse_points, wrap_longitude
from geoidforge.wgs84.shifts import Molodensky, inverted

# Real distortion of a datum stays below this; beyond it the polynomials have run away.
LARGEST_DEPARTURE = 60.0  # metres
_METRES_A_DEGREE = 111_195.0


@dataclass(frozen=True, eq=False)
class Regression:
    code: str
    area: str
    outline: str  # WKT of the area, widened by 25 km
    origin: tuple[float, float]
    k: float
    terms: Mapping[str, Sequence[tuple[float, int, int]]]  # coefficient, powers of U and V
    mean_shift: Molodensky
    mean_shift_code: str

    @cached_property
    def _polygon(self) -> Any:
        import shapely

        polygon = shapely.from_wkt(self.outline)
        shapely.prepare(polygon)
        return polygon

    def _polynomials(self, points: Floats) -> Floats:
        """Apply the equations. The sets of 1991 have none for height, and take the mean shift's."""
        u = self.k * (points[0] - self.origin[0])
        v = self.k * wrap_longitude(points[1] - self.origin[1])
        u_powers, v_powers = (np.vander(x, 10, increasing=True).T.copy() for x in (u, v))
        result = points.copy()
        for row, (name, unit) in enumerate((("dlat", 3600), ("dlon", 3600), ("dh", 1))):
            if name in self.terms:
                result[row] += (
                    sum(c * u_powers[i] * v_powers[j] for c, i, j in self.terms[name]) / unit
                )
            else:
                result[row] = self.mean_shift.to_wgs84(points)[row]
        return result

    def _refuse(self, points: Floats, bad: np.ndarray, cause: Any) -> None:
        refuse_points(
            bad,
            lambda i: (
                f"{describe_place(points[0, i], points[1, i])} {cause(i)}. Regression equations "
                f"are not extrapolated: use the shift {self.mean_shift_code}, or find one for "
                f"that place with geoidforge datum --list {self.code[:3]}."
            ),
        )

    def _require_inside(self, local: Floats, given: Floats) -> None:
        import shapely

        inside = shapely.contains_xy(self._polygon, wrap_longitude(local[1]), local[0])
        self._refuse(given, ~inside, lambda _: f"is outside the area of {self.code}, {self.area}")

    def _require_near_mean(self, local: Floats, wgs84: Floats, given: Floats) -> None:
        north, east, up = wgs84 - self.mean_shift.to_wgs84(local)
        east = wrap_longitude(east) * np.cos(np.radians(local[0]))
        departure = np.maximum(np.hypot(north, east) * _METRES_A_DEGREE, np.abs(up))
        self._refuse(
            given,
            ~(departure <= LARGEST_DEPARTURE),
            lambda i: (
                f"is where {self.code} departs from the mean shift by {departure[i]:,.0f} m, more "
                f"than {LARGEST_DEPARTURE:g}"
            ),
        )

    def to_wgs84(self, points: Floats) -> Floats:
        self._require_inside(points, points)
        result = self._polynomials(points)
        self._require_near_mean(points, result, points)
        return result

    def from_wgs84(self, points: Floats) -> Floats:
        guess = self.mean_shift.exact.from_wgs84(points)
        self._require_inside(guess, points)
        local = inverted(self._polynomials, points, guess)
        self._require_near_mean(local, points, points)
        return local
