"""Measure how far the bilinear formula departs from the surface that a grid was sampled from.

A smooth surface departs most where the grid's second differences are largest. A collocation also
has a cusp at each mark, which the nodes may not show. So the surface is computed at every mark, and
at many points in the worst cells of either kind.
"""

from collections.abc import Callable

import numpy as np

from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator
from geoidforge.support.arrays import Floats, Integers

TOLERANCE = 0.01  # metres
_CELLS = 200  # of each kind
_STEPS = np.linspace(0, 1, 9)  # across a cell


def _largest(values: np.ndarray, count: int) -> Integers:
    least = np.partition(values, -count)[-count] if len(values) > count else -np.inf
    candidates = np.flatnonzero(values >= least)
    return candidates[np.argsort(-values[candidates], kind="stable")[:count]]


class BilinearError:
    """`heights` has the surface's own values at the marks."""

    def __init__(self, grid: Grid, latitude: Floats, longitude: Floats, heights: Floats) -> None:
        self._lattice, self._bilinear = grid.lattice, Interpolator(grid, "bilinear", 8)
        at_marks = self._errors(latitude, longitude, heights)
        self.at_marks = float(at_marks.max())
        worst = _largest(at_marks, _CELLS)
        lattice = grid.lattice
        rows = (lattice.north - latitude[worst]) // lattice.latitude_step
        columns = (longitude[worst] - lattice.west) % 360 // lattice.longitude_step

        values, bends = grid.with_gaps(slice(None)), np.zeros(lattice.shape, np.float32)
        bends[1:-1] += np.nan_to_num(np.diff(values, 2, axis=0), copy=False)
        across = np.nan_to_num(np.diff(values, 2, axis=1), copy=False).astype(np.float32)
        # Midway along an edge only one direction counts, and at the centre their sum.
        inner = bends[:, 1:-1]
        inner[:] = np.maximum(np.abs(inner + across), np.maximum(np.abs(inner), np.abs(across)))
        np.abs(bends, out=bends)
        of_cells = bends[:-1, :-1] + bends[1:, :-1] + bends[:-1, 1:] + bends[1:, 1:]
        self.expected = float(of_cells.max()) / 32  # The error is an eighth of the corners' mean.
        bent = np.unravel_index(_largest(of_cells.ravel(), _CELLS), of_cells.shape)
        self._rows = np.concatenate([rows.clip(0, lattice.rows - 2), bent[0]])
        self._columns = np.concatenate([columns.clip(0, lattice.columns - 2), bent[1]])

    def _errors(self, latitude: Floats, longitude: Floats, heights: Floats) -> Floats:
        """Return the absolute errors, with zero for a point outside the grid or in a gap."""
        return np.nan_to_num(np.abs(self._bilinear.where_possible(latitude, longitude) - heights))

    def measure(self, surface: Callable[[Floats, Floats], Floats]) -> float:
        """Return the largest error that is found, in metres."""
        lattice = self._lattice
        rows, columns = np.broadcast_arrays(
            self._rows[:, None, None] + _STEPS[:, None], self._columns[:, None, None] + _STEPS
        )
        latitude = np.clip(lattice.north - rows.ravel() * lattice.latitude_step, -90, 90)
        longitude = (lattice.west + columns.ravel() * lattice.longitude_step) % 360
        errors = self._errors(latitude, longitude, surface(latitude, longitude))
        return max(self.at_marks, float(errors.max()))
