"""The mean height of small cells in a terrain model, which may be global or regional."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.heights.terrain_files import TerrainGrid, is_series, open_terrain_grid
from geoidforge.formats.models.model_formats import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.grid.resampling import cell_edges, shares_in_means
from geoidforge.support.arrays import Floats, Integers
from geoidforge.support.void_marks import is_mark
from geoidforge.synthesis.surface import SurfaceSeries, plain_series
from geoidforge.synthesis.transform import at_points

_MOST_READ = 1 << 22  # nodes at a time
_LEAST_KNOWN = 0.5  # of a cell, or its mean is not known
_QUARTERS = np.array([-0.25, 0.25])


@dataclass(frozen=True)
class CellHeights:
    """In metres, indexed [block, row, column]; NaN where the terrain model has no heights."""

    land: Floats  # with the sea at 0, which comes before averaging, or depths would sink coasts
    ground: Floats  # with depths as they are


def require_unit_of_metres(grid: TerrainGrid) -> None:
    if not re.fullmatch(r"(m|met(er|re)s?|gpm)?([\s_(].*)?", grid.unit, re.I):
        raise InputError(f"the heights of {grid.label} are in {excerpt(grid.unit)}, not in metres.")


class SeriesTerrain:
    def __init__(self, series: SurfaceSeries) -> None:
        self._series = series

    def cell_heights(self, latitudes: Floats, longitudes: Floats) -> CellHeights:
        """The cells' centres are indexed [block, row or column], and are evenly spaced."""
        step = longitudes[0, 1] - longitudes[0, 0]
        heights = at_points(
            self._series,
            latitudes[:, :, None, None, None] + step * _QUARTERS[:, None],
            longitudes[:, None, :, None, None] + step * _QUARTERS,
        )
        return CellHeights(np.maximum(heights, 0).mean(axis=(3, 4)), heights.mean(axis=(3, 4)))


class _Axis:
    """Finds the nodes under a block's cells. Blocks share their rows and their columns."""

    def __init__(self, nodes: Floats, turns: tuple[int, ...]) -> None:
        self._nodes, self._turns = nodes, turns
        self._limits = cell_edges(np.sort(nodes))[[0, -1]]
        self.under = lru_cache(1024)(self._under)

    def _under(self, centres: tuple[float, ...]) -> tuple[Integers, Floats] | None:
        """Return the nodes, and their shares indexed [cell, node]; None beyond the grid's edge."""
        turned = np.add.outer(centres, self._turns)
        if not ((turned >= self._limits[0]) & (turned <= self._limits[1])).any(axis=1).all():
            return None
        shares = shares_in_means(self._nodes, np.array(centres), self._turns).tocsr()
        reached = np.unique(shares.indices)
        return reached, shares[:, reached].toarray()


def _runs(indices: Integers, longest: int) -> Iterator[tuple[slice, slice]]:
    """Yield each run of consecutive indices: its place among them, and its own range."""
    breaks = [0, *(np.flatnonzero(np.diff(indices) > 1) + 1), len(indices)]
    for start, stop in pairwise(breaks):
        for first in range(start, stop, longest):
            last = min(first + longest, stop)
            yield slice(first, last), slice(int(indices[first]), int(indices[last - 1]) + 1)


class GridTerrain:
    def __init__(self, grid: TerrainGrid) -> None:
        require_unit_of_metres(grid)
        if min(len(grid.latitudes), len(grid.longitudes)) < 2:
            raise InputError(f"{grid.label} needs at least two rows and two columns.")
        self._grid = grid
        self._rows = _Axis(grid.latitudes, (0,))
        # A region cut from a global grid may run from 350° to 10°, or from 170° to -170°.
        self._columns = _Axis(np.unwrap(grid.longitudes, period=360), (-360, 0, 360))

    def _of_block(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """Return the means of the land and of the ground."""
        sums = np.zeros((3, len(latitudes), len(longitudes)))
        rows, columns = self._rows.under(tuple(latitudes)), self._columns.under(tuple(longitudes))
        if rows and columns:
            for across, in_grid in _runs(columns[0], _MOST_READ):
                for down, rows_in_grid in _runs(rows[0], _MOST_READ // len(columns[0]) + 1):
                    heights = self._grid.read(rows_in_grid, in_grid)
                    # An undeclared void, such as SRTM's -32768, would count as sea.
                    is_known = np.isfinite(heights) & ~is_mark(heights)
                    heights = np.where(is_known, heights, 0)
                    layers = np.array([np.maximum(heights, 0), heights, is_known])
                    sums += rows[1][:, down] @ layers @ columns[1][:, across].T
        return sums[:2] / np.where(sums[2] >= _LEAST_KNOWN, sums[2], np.nan)

    def cell_heights(self, latitudes: Floats, longitudes: Floats) -> CellHeights:
        means = np.array(list(map(self._of_block, latitudes, longitudes)))
        return CellHeights(land=means[:, 0], ground=means[:, 1])


Terrain = SeriesTerrain | GridTerrain


@contextmanager
def open_terrain(path: Path) -> Iterator[Terrain]:
    if is_series(path):
        yield SeriesTerrain(plain_series(read_coefficients(path, ReadOptions("terrain")).harmonics))
        return
    with open_terrain_grid(path) as grid:
        yield GridTerrain(grid)
