"""Block means of free-air anomalies from stations and a terrain model (TR 8350.2-A, 5.2.4).

Stations lie in valleys, so their average is too low. The mean of the smooth Bouguer anomaly is
predicted by collocation instead, and the plate of the block's mean terrain is added to that.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geoidforge.fitting.collocation import EARTH_RADIUS, Collocation, Covariance, places_of
from geoidforge.fitting.gravity_stations import PLATE, Stations
from geoidforge.formats.heights.terrain_means import Terrain
from geoidforge.grid.blocks import Blocks
from geoidforge.support.arrays import Floats, Integers
from geoidforge.support.interrupts import stop_if_interrupted
from geoidforge.support.progress import Progress

LEAST_COVERAGE = 0.8  # the share of a block that must be within reach of a station
_USUAL_REACH = 15.0  # km
_CELL_MINUTES, _FEWEST_CELLS, _MOST_CELLS = 5, 4, 12  # A block is divided into cells each way.
_FEWEST_NEIGHBOURS, _NEIGHBOURS_A_CELL = 48, 2.25
# Only its shape matters for the prediction. Its size is estimated for each block.
_COVARIANCE = Covariance(signal=1, length=100, noise=0.1)
_USUAL_SIGNAL = 20  # mGal
_CELLS_A_BATCH = 500_000
_BELOW_SEA_LEVEL = -10  # metres; near a lower station, negative terrain is land and not sea


@dataclass(frozen=True)
class GravityMeans:
    """For each block that has a station. Values are in mGal, and NaN where they are not known."""

    blocks: Blocks
    is_covered: np.ndarray  # by stations
    values: Floats
    prediction_sigmas: Floats  # without the terrain's error
    station_heights: Floats  # the mean over the block's cells that have stations, in metres
    terrain_at_stations: Floats  # the terrain model's mean over the same cells


class BlockGrid:
    """Blocks of `spacing` minutes from 90°S and 180°W, each divided into cells."""

    def __init__(self, spacing: float) -> None:
        self.side, self._columns = spacing / 60, round(360 * 60 / spacing)
        self.cells = int(np.clip(math.ceil(spacing / _CELL_MINUTES), _FEWEST_CELLS, _MOST_CELLS))
        self.usual_reach = min(_USUAL_REACH, EARTH_RADIUS * math.radians(self.side))

    def locate(self, latitude: Floats, longitude: Floats) -> tuple[Integers, Integers]:
        """Return the number of each point's block, and that of its cell in the block."""
        step, rows = self.side / self.cells, self._columns // 2 * self.cells
        north = np.minimum((latitude + 90) / step + 1e-9, rows - 1).astype(np.int64)
        east = ((longitude + 180) / step + 1e-9).astype(np.int64) % (2 * rows)
        (row, down), (column, across) = np.divmod(north, self.cells), np.divmod(east, self.cells)
        return row * self._columns + column, down * self.cells + across

    def blocks(self, numbers: Integers) -> Blocks:
        row, column = np.divmod(numbers, self._columns)
        south, west = row * self.side - 90, column * self.side - 180
        return Blocks(*np.round([south, south + self.side, west, west + self.side], 10))

    def centres(self, numbers: Integers) -> tuple[Floats, Floats]:
        """Return the latitudes and longitudes of cells, indexed [block, row or column]."""
        blocks = self.blocks(numbers)
        within = (np.arange(self.cells) + 0.5) * self.side / self.cells
        return blocks.south[:, None] + within, blocks.west[:, None] + within


class _Predictor:
    def __init__(self, stations: Stations, grid: BlockGrid) -> None:
        self._places, self._values = stations.averaged(grid.side / grid.cells)
        wanted = max(_FEWEST_NEIGHBOURS, round(_NEIGHBOURS_A_CELL * grid.cells**2))
        self._tree, self._count = KDTree(self._places), min(wanted, len(self._values))

    def mean(self, cells: Floats, weights: Floats) -> tuple[float, float]:
        """Return the weighted mean of the Bouguer anomaly at these places, and its sigma."""
        near = np.atleast_1d(self._tree.query(weights @ cells, self._count)[1])
        level = self._values[near].mean()
        values = self._values[near] - level
        found = Collocation(self._places[near], values, _COVARIANCE)
        mean, variance = found.weighted_mean(cells, weights)
        # The usual size counts as one more value, so that a handful of stations give a sigma too.
        scale = (values @ found.weights[: len(near)] + _USUAL_SIGNAL**2) / len(near)
        return level + mean, math.sqrt(scale * variance)


def _heights_in_cells(
    stations: Stations, block: Integers, cell: Integers, shape: tuple[int, int]
) -> Floats:
    """Return the mean height of the stations in each cell, indexed [block, cell]; else NaN."""
    inside = (block >= 0) & (block < shape[0])
    index, size = block[inside] * shape[1] + cell[inside], math.prod(shape)
    counts = np.bincount(index, minlength=size)
    sums = np.bincount(index, stations.height[inside], size)
    return (sums / np.where(counts, counts, np.nan)).reshape(shape)


def gravity_means(
    stations: Stations, terrain: Terrain, grid: BlockGrid, reach: float
) -> GravityMeans:
    """`reach` is how many km from a station a place counts as surveyed."""
    of_station, cell = grid.locate(stations.latitude, stations.longitude)
    numbers, block = np.unique(of_station, return_inverse=True)
    predictor, batch = _Predictor(stations, grid), _CELLS_A_BATCH // grid.cells**2
    is_covered = np.zeros(len(numbers), bool)
    values, sigmas, heights, at_stations = np.full((4, len(numbers)), np.nan)
    with Progress("forming the means") as progress:
        for start in range(0, len(numbers), batch):
            latitudes, longitudes = grid.centres(numbers[start : start + batch])
            places = places_of(latitudes[:, :, None], longitudes[:, None, :])
            places = places.reshape(len(places), -1, 3)
            weights = np.repeat(np.cos(np.radians(latitudes)), grid.cells, axis=1)
            weights /= weights.sum(axis=1, keepdims=True)
            distances, nearest = stations.tree.query(places, distance_upper_bound=reach)
            is_reached = np.isfinite(distances)
            covered = np.flatnonzero((weights * is_reached).sum(axis=1) >= LEAST_COVERAGE)
            if not covered.size:
                continue
            is_covered[start + covered] = True
            found = terrain.cell_heights(latitudes[covered], longitudes[covered])
            is_sunken = is_reached & (stations.height.take(nearest, mode="clip") < _BELOW_SEA_LEVEL)
            shape = len(covered), grid.cells**2
            surface = np.where(
                is_sunken[covered], found.ground.reshape(shape), found.land.reshape(shape)
            )
            measured = _heights_in_cells(stations, block - start, cell, weights.shape)
            for index, terrain_heights in zip(covered, surface, strict=True):
                stop_if_interrupted()
                if np.isnan(terrain_heights).any():
                    continue
                at, has_station = start + index, np.isfinite(measured[index])
                bouguer, sigmas[at] = predictor.mean(places[index], weights[index])
                values[at] = bouguer + PLATE * weights[index] @ terrain_heights
                heights[at] = measured[index][has_station].mean()
                at_stations[at] = terrain_heights[has_station].mean()
                progress.show(f"{at:,} blocks", at / len(numbers))
    return GravityMeans(grid.blocks(numbers), is_covered, values, sigmas, heights, at_stations)
