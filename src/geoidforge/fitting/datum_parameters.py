"""Fit the 3, 4 or 7 parameters of TR 8350.2, equation 7-3, by least squares.

The equation is linear in them. Each station's X, Y and Z are resolved into north, east and up, and
a station without heights gives the first two only: they do not depend on its unknown height.

The unknowns are taken about a station in the middle, and along its own north, east and up. There
they are little correlated, so one that the stations do not determine can be fixed at zero without
harming the others. The result is then referred to the Earth's centre, with its covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.fitting.datum_screening import Trial
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.common_stations import Stations
from geoidforge.wgs84.ellipsoid import WGS84
from geoidforge.wgs84.shifts import to_cartesian

_SECOND, _PPM = np.radians(1 / 3600), 1e-6
_SCALE, _TILTS = 3, (5, 6)
# Each unknown, and the sigma above which it is fixed at zero: real values are seldom larger.
# They are in metres, parts per million and arc seconds.
_UNKNOWNS = {
    "the northward shift": 1e4,
    "the eastward shift": 1e4,
    "the change of height at the stations' middle": 50.0,
    "the scale": 100.0,
    "the rotation about the vertical": 20.0,
    "the rotation about the line along the stations": 20.0,
    "the rotation about the line across the stations": 20.0,
}
_LIMITS = np.array(list(_UNKNOWNS.values()))
_LEAST_SIGMA = 1e-6  # metres; it keeps the weights of exact data finite
_OWN_SIGMA = 3.0  # the least redundancy at which heights get a variance of their own


def north_east_up(points: Floats) -> Floats:
    """Return the three unit vectors at each point, indexed by direction, point and axis."""
    (sin_lat, sin_lon), (cos_lat, cos_lon) = (f(np.radians(points[:2])) for f in (np.sin, np.cos))
    vectors = [
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [-sin_lon, cos_lon, np.zeros_like(sin_lon)],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
    return np.moveaxis(np.array(vectors), 1, 2)


def _triangular(rows: Floats) -> Floats:
    """Return a few rows that give the same least-squares solution as these: the R of QR."""
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) else rows


@dataclass(frozen=True)
class _Solution:
    values: Floats
    root: Floats  # The covariance is this matrix times its transpose.
    sigmas: Floats  # of a horizontal and of a vertical observation
    redundancy: Floats  # of those two


@dataclass(frozen=True)
class FittedParameters:
    """ΔX, ΔY and ΔZ in metres, ΔS in parts per million, and ε, ψ and ω in arc seconds."""

    values: Floats
    sigmas: Floats
    fixed: list[str]
    free: list[int]
    sigmas_at_middle: Floats  # of the shift there: north, east and up


class ParameterFit:
    def __init__(self, stations: Stations, count: int) -> None:
        """`count` is 3, 4 or 7."""
        self._count, self._has_heights = count, stations.has_heights
        local, wgs84 = stations.local.copy(), stations.wgs84.copy()
        # Resolve along the normal of the position without a height, so its assumed height cancels.
        only_local_lacks = np.isnan(local[2]) & ~np.isnan(wgs84[2])
        directions = north_east_up(np.where(only_local_lacks, local, wgs84))
        local[2] = np.nan_to_num(np.where(only_local_lacks, wgs84[2], local[2]))
        wgs84[2] = np.where(np.isnan(wgs84[2]), local[2], wgs84[2])
        xyz = to_cartesian(stations.ellipsoid, local).T
        middle = int(np.argmin(np.linalg.norm(xyz - np.median(xyz, axis=0), axis=1)))
        self._middle, offsets = xyz[middle], xyz - xyz[middle]
        self._shift_axes = north, east, up = directions[:, middle]
        level = offsets @ np.array([north, east]).T
        level -= level.mean(axis=0)
        across, along = np.linalg.eigh(level.T @ level)[1].T @ np.array([north, east])
        self._rotation_axes = np.array([up, along, across])
        # The unknowns are relative to the shift that leaves the middle station's height unchanged.
        same_place = to_cartesian(WGS84, local[:, [middle]])[:, 0]
        self._start = up * (up @ (same_place - self._middle))

        moves = [np.broadcast_to(axis, xyz.shape) for axis in self._shift_axes]
        moves += [_PPM * offsets, *(_SECOND * np.cross(offsets, a) for a in self._rotation_axes)]
        moves = [*moves[:count], to_cartesian(WGS84, wgs84).T - xyz - self._start]
        # By direction, station and unknown. The last column is what was observed.
        self._rows = np.stack([np.einsum("dsa,sa->ds", directions, m) for m in moves], axis=-1)
        self._rows[2, ~self._has_heights, -1] = np.nan

    @property
    def changes(self) -> Floats:
        return self._rows[..., -1]

    def _solve(self, used: np.ndarray, free: Sequence[int]) -> _Solution:
        """Weight horizontal and vertical observations by their own scatters."""
        columns, size = [*free, -1], len(free)
        horizontal = self._rows[:2, used].reshape(-1, self._count + 1)
        groups = horizontal[:, columns], self._rows[2, used & self._has_heights][:, columns]
        counts = np.array([len(rows) for rows in groups])
        reduced = list(map(_triangular, groups))
        # With a very weak prior, an undetermined unknown gets a huge sigma, not a singular matrix.
        prior = np.column_stack([np.diag(1e-4 / _LIMITS[list(free)]), np.zeros(size)])
        sigmas, is_separate = np.ones(2), None
        for _ in range(8):
            weighted = [rows / sigma for rows, sigma in zip(reduced, sigmas, strict=True)]
            triangle = _triangular(np.vstack([*weighted, prior]))
            root = np.asarray(np.linalg.inv(triangle[:size, :size]), float)
            values = root @ triangle[:size, size]
            squares = np.array([np.sum((rows @ [*values, -1]) ** 2) for rows in reduced])
            redundancy = counts - [np.sum((rows[:, :-1] @ root) ** 2) for rows in weighted]
            if is_separate is None:
                is_separate = redundancy.min() >= _OWN_SIGMA - 0.1
            if is_separate:
                variances = squares / np.maximum(redundancy, 1)
            else:
                variances = np.full(2, squares.sum() / max(redundancy.sum(), 0.5))
            sigmas = np.maximum(np.sqrt(variances), _LEAST_SIGMA)
        return _Solution(values, root, sigmas, redundancy)

    def _candidates(self, used: np.ndarray) -> list[int]:
        """A scale about the Earth's centre moves points along the vertical, so it needs heights."""
        has_heights = (used & self._has_heights).any()
        return [index for index in range(self._count) if index != _SCALE or has_heights]

    def residuals(self, used: np.ndarray, free: Sequence[int]) -> Floats:
        return self.changes - self._rows[..., free] @ self._solve(used, free).values

    def trial(self, used: np.ndarray) -> Trial:
        free = self._candidates(np.ones_like(used))
        solution, design, group = self._solve(used, free), self._rows[..., free], [0, 0, 1]
        sigmas = solution.sigmas[group]
        leverage = np.sum((design @ solution.root) ** 2, axis=-1) / sigmas[:, None] ** 2
        residuals = self.changes - design @ solution.values
        return Trial(residuals, leverage, sigmas, solution.redundancy[group])

    def _determined(self, used: np.ndarray) -> list[int]:
        free = self._candidates(used)
        while True:
            solution = self._solve(used, free)
            sigmas = np.linalg.norm(solution.root, axis=1)
            # An unknown that clearly improves the positions stays, however large its sigma.
            is_needed = (np.abs(solution.values) > 4 * sigmas) & ~np.isin(free, _TILTS)
            excess = np.where(is_needed, 0, sigmas / _LIMITS[free])
            if excess.max() <= 1:
                return free
            del free[int(np.argmax(excess))]

    def result(self, used: np.ndarray) -> FittedParameters:
        free = self._determined(used)
        solution = self._solve(used, free)
        to_geocentre = np.zeros((7, 7))
        to_geocentre[:3, :3] = self._shift_axes.T
        to_geocentre[:3, 3], to_geocentre[3, 3] = -_PPM * self._middle, 1
        to_geocentre[:3, 4:] = -_SECOND * np.cross(self._middle, self._rotation_axes).T
        to_geocentre[4:, 4:] = self._rotation_axes.T
        at_middle = np.eye(7)[:3, free] @ solution.root
        return FittedParameters(
            values=to_geocentre[:, free] @ solution.values + [*self._start, 0, 0, 0, 0],
            sigmas=np.linalg.norm(to_geocentre[:, free] @ solution.root, axis=1),
            fixed=[name for i, name in enumerate(_UNKNOWNS) if i < self._count and i not in free],
            free=free,
            sigmas_at_middle=np.linalg.norm(at_middle, axis=1),
        )
