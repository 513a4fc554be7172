"""A grid in memory, about as fine as a chart can show."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geoidforge.charts.contours import value_range
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import refined_strips
from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats

_FEWEST_NODES, _MOST_NODES = 5_000_000, 40_000_000


def _refined(grid: Grid) -> Floats:
    """Return the values at half the spacing. Near a gap they are bilinear, as at points."""
    if grid.description.intended_method == "bilinear":
        return _with_midpoints(grid)
    finer = np.vstack(list(refined_strips(grid, range(grid.lattice.rows - 1), "spline")))
    near_gap = np.isnan(finer)
    return np.where(near_gap, _with_midpoints(grid), finer) if near_gap.any() else finer


def _with_midpoints(grid: Grid) -> Floats:
    finer = np.empty(grid.lattice.halved().shape)
    finer[::2, ::2] = grid.with_gaps(slice(None))
    finer[1::2, ::2] = (finer[:-1:2, ::2] + finer[2::2, ::2]) / 2
    finer[:, 1::2] = (finer[:, :-1:2] + finer[:, 2::2]) / 2
    return finer


@dataclass(frozen=True)
class Field:
    lattice: Lattice
    values: np.ndarray  # single precision, with NaN in the gaps

    @classmethod
    def of(cls, grid: Grid) -> Self:
        # Contours are straight between nodes, so a coarse grid is refined by its own method.
        while grid.lattice.rows * grid.lattice.columns < _FEWEST_NODES / 2:
            grid = replace(grid, lattice=grid.lattice.halved(), values=_refined(grid))
        lattice = grid.lattice
        cells = lattice.rows - 1, lattice.columns - 1
        fitting = (n for n in range(1, 13) if cells[0] % n == 0 and cells[1] % n == 0)
        step = next((n for n in fitting if cells[0] * cells[1] <= _MOST_NODES * n * n), 1)
        coarse = replace(lattice, rows=cells[0] // step + 1, columns=cells[1] // step + 1)
        values = np.empty(coarse.shape, np.float32)
        for rows in coarse.bands():
            band = grid.values[rows.start * step : (rows.stop - 1) * step + 1, :]
            values[rows] = band[::step, ::step]
        return cls(coarse, values)

    def at(self, latitude: Floats, longitude: Floats) -> np.ndarray:
        """Return bilinear values; beyond the grid, those of its edge."""
        lattice = self.lattice
        middle = (lattice.west + lattice.east) / 2
        eastward = (longitude - middle + 180) % 360 - 180 + (middle - lattice.west)
        y = np.clip((lattice.north - latitude) / lattice.latitude_step, 0, lattice.rows - 1.001)
        x = np.clip(eastward / lattice.longitude_step, 0, lattice.columns - 1.001)
        row, column = y.astype(np.int32), x.astype(np.int32)
        down, right = (y - row).astype(np.float32), (x - column).astype(np.float32)
        flat, corner = self.values.ravel(), row * lattice.columns + column
        top, bottom = (
            # This form keeps a flat area exactly flat; rounding noise would draw contours.
            flat[start] + (flat[start + 1] - flat[start]) * right
            for start in (corner, corner + lattice.columns)
        )
        return top + (bottom - top) * down

    def extremes(self, north: float, south: float) -> list[tuple[float, float, float]]:
        """Return value, latitude and longitude of the highest and the lowest node in a zone.

        A zone that is all gaps has none.
        """
        latitudes = self.lattice.latitudes
        rows = np.flatnonzero((latitudes <= north) & (latitudes >= south))
        zone = self.values[rows[0] : rows[-1] + 1]
        if np.isnan(zone).all():
            return []
        nodes = (
            np.unravel_index(np.argmax(zone == v), zone.shape) for v in value_range(zone)[::-1]
        )
        return [
            (float(zone[i, j]), latitudes[rows[i]], self.lattice.longitudes[j]) for i, j in nodes
        ]
