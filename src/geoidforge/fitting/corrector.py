"""The corrector surface: a collocation of any number of values, as a weighted mean of patches."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from geoidforge.fitting.collocation import Collocation, Covariance, Trend, places_of
from geoidforge.fitting.node_blocks import on_nodes
from geoidforge.fitting.patches import Patch
from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats, Integers
from geoidforge.support.parallel import ordered_map

_POINTS_AT_ONCE, _NODES_A_SIDE = 4096, 480


def _runs(weights: Floats) -> Iterator[slice]:
    """Yield the runs of weights above zero, in pieces that make a job each."""
    edges = np.flatnonzero(np.diff(weights > 0, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        for first in range(start, stop, _NODES_A_SIDE):
            yield slice(first, min(first + _NODES_A_SIDE, stop))


class Corrector:
    """`values` has NaN at the places that are not to be used.

    The variances of patches are averaged like their values, which cannot understate the error.
    """

    def __init__(
        self,
        latitude: Floats,
        longitude: Floats,
        values: Floats,
        patches: Sequence[Patch],
        covariance: Covariance,
        trend: Trend,
    ) -> None:
        self.latitude, self.longitude, self.covariance = latitude, longitude, covariance
        self._places, self._patches, self._trend = places_of(latitude, longitude), patches, trend
        self._level = float(np.nanmedian(values))  # Removed first, to keep precision.
        self._values = values - self._level
        # Keeping every patch's solution would fill the memory, so keep it only if there is one.
        self._whole: Collocation | None = None
        if len(patches) == 1:
            self._whole = self._solve(patches[0])

    def _used(self, patch: Patch) -> Integers:
        return patch.members[np.isfinite(self._values[patch.members])]

    def _solve(self, patch: Patch) -> Collocation:
        used = self._used(patch)
        return self._whole or Collocation(
            self._places[used], self._values[used], self.covariance, self._trend
        )

    def _blend(
        self,
        latitude: Floats,
        longitude: Floats,
        compute: Callable[[Patch, Integers], Floats],
        results: int = 1,
    ) -> Floats:
        """Average what each patch computes for those of the points that are within its reach."""

        def job(patch: Patch) -> tuple[Integers, Floats, Floats | float]:
            weights = patch.box.weights(latitude, longitude)
            within = np.flatnonzero(weights)
            return within, weights[within], compute(patch, within) if within.size else 0.0

        sums, total = np.zeros((results, len(latitude))), np.zeros(len(latitude))
        for within, weights, computed in ordered_map(job, self._patches):
            sums[:, within] += weights * computed
            total[within] += weights
        return sums / total

    def at_points(self, latitude: Floats, longitude: Floats) -> Floats:
        places = places_of(latitude, longitude)

        def compute(patch: Patch, within: Integers) -> Floats:
            solved = self._solve(patch)
            parts = np.array_split(within, len(within) // _POINTS_AT_ONCE + 1)
            return np.concatenate([solved.predict(places[part]) for part in parts])

        return self._level + self._blend(latitude, longitude, compute)[0]

    def without_each(self) -> tuple[Floats, Floats]:
        """Return the leave-one-out prediction at each place, and the sigma of its error."""

        def compute(patch: Patch, within: Integers) -> Floats:
            solved, used = self._solve(patch), self._used(patch)
            errors, variances = solved.leave_one_out()
            found = np.empty((2, len(within)))
            is_used = np.isfinite(self._values[within])
            rows = np.searchsorted(used, within[is_used])
            found[:, is_used] = (self._values[used] - errors)[rows], variances[rows]
            others = self._places[within[~is_used]]
            noise = self.covariance.noise**2
            found[:, ~is_used] = solved.predict(others), solved.variance(others) + noise
            return found

        predicted, variance = self._blend(self.latitude, self.longitude, compute, 2)
        return self._level + predicted, np.sqrt(variance)

    def without_groups(self, groups: Integers) -> Floats:
        """Predict at each used place from the places of all other groups."""

        def compute(patch: Patch, within: Integers) -> Floats:
            solved, used = self._solve(patch), self._used(patch)
            predicted = np.full(len(self._values), np.nan)
            for group in np.intersect1d(groups[within], groups[used]):
                rows = np.flatnonzero(groups[used] == group)
                predicted[used[rows]] = self._values[used[rows]] - solved.leave_out(rows)
            return predicted[within]

        return self._level + self._blend(self.latitude, self.longitude, compute)[0]

    def on_lattice(self, lattice: Lattice, with_variance: bool = False) -> Floats:
        """Return the surface, and perhaps its error variance, indexed [which, row, column]."""
        latitudes, longitudes = lattice.latitudes, lattice.longitudes
        jobs = (
            (patch, rows, columns)
            for patch in self._patches
            for rows in _runs(patch.box.row_weights(latitudes))
            for columns in _runs(patch.box.column_weights(longitudes))
        )

        def compute(job: tuple[Patch, slice, slice]) -> tuple[slice, slice, Floats, Floats]:
            patch, rows, columns = job
            found = on_nodes(
                self._solve(patch), latitudes[rows], longitudes[columns], with_variance
            )
            weights = patch.box.weights(latitudes[rows, None], longitudes[columns])
            return rows, columns, weights, found * weights

        sums, total = np.zeros((1 + with_variance, *lattice.shape)), np.zeros(lattice.shape)
        for rows, columns, weights, weighted in ordered_map(compute, jobs):
            sums[:, rows, columns] += weighted
            total[rows, columns] += weights
        sums /= total
        sums[0] += self._level
        if lattice.wraps:
            sums[..., -1] = sums[..., 0]
        return sums
