"""Choose and fit the terms of TR 8350.2, equation 7-4, by stepwise regression.

High powers can fit the stations well and diverge away from them. So a term may enter only if the
equation's standard error stays small everywhere in the area, its margin included.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.special import fdtri

from geoidforge.fitting.datum_screening import Trial
from geoidforge.support.arrays import Floats, wrap_longitude
from geoidforge.wgs84.common_stations import Stations
from geoidforge.wgs84.outline import Outline
from geoidforge.wgs84.regression import COMPONENTS, POWERS, powers_of_u_and_v

# The powers of U and V in each term, the lowest degrees first.
_TERMS = sorted(np.ndindex(POWERS, POWERS), key=lambda powers: (sum(powers), powers[1]))
_PLANE = [0, 1, 2]  # 1, U and V, which every equation has
_TO_ENTER, _TO_LEAVE = 0.001, 0.002  # the significance levels of the F test
_STATIONS_A_TERM = 3
_LARGEST_LEVERAGE = 4.0  # Nowhere is the standard error over twice a station's scatter.
# The least share of a term that the chosen terms must leave unexplained; below it, rounding errors
# dominate.
_INDEPENDENT = 1e-8
_NEGLIGIBLE = 2e-5  # metres RMS that a term explains


@dataclass(frozen=True)
class _Equation:
    terms: list[int]
    coefficients: Floats
    root: Floats  # The inverse of the normal matrix is this times its transpose.


def _probes(outline: Outline) -> Floats:
    """Return latitudes and longitudes along an area's edge and all over it."""
    west, south, east, north = outline.polygon.bounds
    inner = np.reshape(
        np.meshgrid(np.linspace(south, north, 20), np.linspace(west, east, 20)), (2, -1)
    )
    edge = shapely.segmentize(outline.polygon, outline.polygon.length / 100)
    return np.hstack([shapely.get_coordinates(edge).T[::-1], inner[:, outline.contains(*inner)]])


def _stepwise(design: Floats, values: Floats, probes: Floats, negligible: float) -> _Equation:
    """`probes` has the terms where the equation must hold; `negligible` is in the values' unit."""
    count, mean = len(values), values.mean()
    normal, right = design.T @ design, design.T @ (values - mean)
    total, norms = np.sum((values - mean) ** 2), np.sqrt(np.maximum(np.diag(normal), 1e-300))
    normal, right, probes = normal / np.outer(norms, norms), right / norms, probes / norms
    terms, seen = [0], set()
    while True:
        root = np.linalg.inv(np.linalg.cholesky(normal[np.ix_(terms, terms)])).T
        # Every term, the values and the probes, in an orthonormal basis of the chosen terms
        shared, explained = root.T @ normal[terms], root.T @ right[terms]
        at_probes, coefficients = probes[:, terms] @ root, root @ explained
        if frozenset(terms) in seen:
            break
        seen.add(frozenset(terms))
        left, freedom = max(total - explained @ explained, 0.0), count - len(terms)
        own = 1 - np.sum(shared**2, axis=0)
        is_new = own > _INDEPENDENT
        if missing := [term for term in _PLANE if is_new[term]]:
            terms = [*terms, missing[0]]
            continue
        losses = coefficients**2 / np.sum(root**2, axis=1)
        losses[np.isin(terms, _PLANE)] = np.inf
        least = count * negligible**2
        if freedom > 0 and losses.min() < max(
            fdtri(1, freedom, 1 - _TO_LEAVE) * left / freedom, least
        ):
            terms = np.delete(terms, np.argmin(losses)).tolist()
            continue
        if count < _STATIONS_A_TERM * (len(terms) + 1):
            break
        own = np.where(is_new, own, np.inf)
        leverage = np.sum(at_probes**2, axis=1, keepdims=True)
        widened = leverage + (probes - at_probes @ shared) ** 2 / own
        is_stable = widened.max(axis=0) <= max(_LARGEST_LEVERAGE, 1.1 * leverage.max())
        gains = np.where(is_stable, (right - explained @ shared) ** 2 / own, 0)
        needed = fdtri(1, freedom - 1, 1 - _TO_ENTER) * (left - gains) / (freedom - 1)
        gains[gains <= np.maximum(needed, least)] = 0
        if not gains.any():
            break
        # Among terms that do nearly as well, take the lowest power, which extrapolates best.
        terms = [*terms, int(np.argmax(gains >= 0.9 * gains.max()))]
    coefficients = coefficients / norms[terms]
    coefficients[0] += mean
    return _Equation(terms, coefficients, root / norms[terms][:, None])


class RegressionFit:
    def __init__(
        self,
        stations: Stations,
        outline: Outline,
        origin: tuple[float, float],
        k: float,
        fits_heights: bool,
    ) -> None:
        self.outline, self.origin, self.k = outline, origin, k
        self._design, self._probes = (
            self._terms_at(stations.local),
            self._terms_at(_probes(outline)),
        )
        changes = stations.wgs84 - stations.local
        changes[1] = wrap_longitude(changes[1])
        changes[2, ~(stations.has_heights & fits_heights)] = np.nan
        self._changes = changes * np.array(list(COMPONENTS.values()))[:, None]
        # The metres in a unit of each equation, at each station
        shape, latitude = stations.ellipsoid, np.radians(stations.local[0])
        w_squared = 1 - shape.first_eccentricity_squared * np.sin(latitude) ** 2
        second = np.radians(1 / 3600) * shape.semimajor_axis / np.sqrt(w_squared)
        north = second * shape.axis_ratio**2 / w_squared
        self._metres = np.array([north, second * np.cos(latitude), np.ones_like(north)])

    def _terms_at(self, points: Floats) -> Floats:
        u, v = powers_of_u_and_v(points, self.origin, self.k)
        return np.array([u[i] * v[j] for i, j in _TERMS]).T

    def _equations(self, used: np.ndarray) -> Iterator[tuple[int, _Equation]]:
        for row, changes in enumerate(self._changes):
            if (known := used & ~np.isnan(changes)).any():
                negligible = _NEGLIGIBLE / self._metres[row].max()
                yield row, _stepwise(self._design[known], changes[known], self._probes, negligible)

    def _residuals_of(self, row: int, equation: _Equation) -> Floats:
        computed = self._design[:, equation.terms] @ equation.coefficients
        return (self._changes[row] - computed) * self._metres[row]

    def residuals(self, used: np.ndarray) -> Floats:
        residuals = np.full_like(self._changes, np.nan)
        for row, equation in self._equations(used):
            residuals[row] = self._residuals_of(row, equation)
        return residuals

    def trial(self, used: np.ndarray) -> Trial:
        residuals, leverage = np.full((2, *self._changes.shape), np.nan)
        sigmas, redundancy = np.ones((2, 3))
        for row, equation in self._equations(used):
            residuals[row] = self._residuals_of(row, equation)
            leverage[row] = np.sum((self._design[:, equation.terms] @ equation.root) ** 2, axis=1)
            redundancy[row] = np.isfinite(residuals[row, used]).sum() - len(equation.terms)
            sigmas[row] = np.sqrt(np.nansum(residuals[row, used] ** 2) / max(redundancy[row], 1))
        return Trial(residuals, leverage, sigmas, redundancy)

    def terms(self, used: np.ndarray) -> dict[str, list[tuple[float, int, int]]]:
        """Return each equation's coefficients, with their powers of U and V."""
        return {
            list(COMPONENTS)[row]: [
                (float(f"{coefficient:.12g}"), _TERMS[term][0], _TERMS[term][1])
                for term, coefficient in sorted(zip(each.terms, each.coefficients, strict=True))
            ]
            for row, each in self._equations(used)
        }
