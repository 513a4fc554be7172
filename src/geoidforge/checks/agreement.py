"""Measure the grid method against the harmonic method: the 0.01 m of NGA.SIG.0025 6.5."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from geoidforge.checks.measurements import Measurements, largest
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import METHODS, Grid
from geoidforge.grid.interpolation import Interpolator, refined_strips
from geoidforge.support.arrays import Floats
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis.transform import in_bands

_RANDOM_POINTS, _SEED = 1_000_000, 1984
_BANDS = 36  # in the table
_MAP_BLOCKS = 360  # along the longer side


def _errors(grid: Grid, geoid: Geoid) -> Iterator[tuple[str, slice, Floats]]:
    """Yield each method's absolute errors over the valid area, some rows at a time.

    The errors are taken at half the spacing: at every node, edge midpoint and cell centre.
    """
    fine, last_cell = grid.lattice.halved(), grid.lattice.rows - 2
    valid, columns = fine.window(grid.area)
    for band, exact in in_bands(partial(geoid.on_rows, fine), fine):
        first, end = max(band.start, valid.start), min(band.stop, valid.stop)
        first_cell = min(first // 2, last_cell)
        cells = range(first_cell, max(first_cell, min(end // 2 - 1, last_cell)) + 1)
        for method in METHODS if first < end else ():
            top = 2 * first_cell
            for strip in refined_strips(grid, cells, method):
                start, stop = max(top, first), min(top + len(strip), end)
                if start < stop:
                    errors = strip[start - top : stop - top, columns]
                    errors -= exact[start - band.start : stop - band.start, columns]
                    rows = slice(start - valid.start, stop - valid.start)
                    yield method, rows, np.abs(errors, out=errors)
                top += len(strip)


def _at_random_points(grid: Grid, geoid: Geoid) -> tuple[Floats, Floats, Floats]:
    (north, south, west, east), random = grid.area, np.random.default_rng(_SEED)
    latitudes = random.uniform(south, north, _RANDOM_POINTS)
    longitudes = random.uniform(west, east, _RANDOM_POINTS) % 360
    with using_cores(1):  # The last digits of this transform depend on the number of threads.
        exact = geoid.at_points(latitudes, longitudes)
    return Interpolator(grid, tiles_kept=1)(latitudes, longitudes) - exact, latitudes, longitudes


def measure(found: Measurements, grid: Grid, geoid: Geoid) -> Floats:
    """Fill the table `bands`, and return the spline's largest error in each block of a map."""
    fine = grid.lattice.halved()
    valid, columns = fine.window(grid.area)
    latitudes, longitudes = fine.latitudes[valid], fine.longitudes[columns]
    height, width = len(latitudes), len(longitudes)
    side = max(2, round(max(height, width) / _MAP_BLOCKS))
    starts = np.arange(0, width - 1, side)
    by_block, compared = np.zeros((height, len(starts))), np.zeros(height, bool)
    worst = {method: np.zeros((2, height)) for method in METHODS}  # of each row, and its longitude
    for method, rows, errors in _errors(grid, geoid):
        at = errors.argmax(axis=1)
        worst[method][:, rows] = errors[np.arange(len(at)), at], longitudes[at]
        if method == "spline":
            by_block[rows], compared[rows] = np.maximum.reduceat(errors, starts, axis=1), True
    scattered = _at_random_points(grid, geoid)
    edges = np.linspace(0, height - 1, min(_BANDS, height - 1) + 1).round().astype(int)
    for top, bottom in pairwise(edges):
        north, south = latitudes[top], latitudes[bottom]
        band = slice(top, height if bottom == edges[-1] else bottom)
        inside = np.flatnonzero((scattered[1] <= north) & (scattered[1] >= south))
        sizes = {m: largest(worst[m][0, band], latitudes[band], worst[m][1, band]) for m in METHODS}
        sizes["random"] = largest(*(values[inside] for values in scattered))
        found.add(
            "bands",
            north=north,
            south=south,
            place=f"latitudes {south:g} to {north:g}",
            points=int(compared[band].sum()) * width,
            points_left_out=int((~compared[band]).sum()) * width,
            **{f"{name}_error": error for name, (error, _) in sizes.items()},
            **{f"{name}_place": place for name, (_, place) in sizes.items()},
        )
    return np.maximum.reduceat(by_block, np.arange(0, height - 1, side))
