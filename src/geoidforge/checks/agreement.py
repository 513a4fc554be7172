"""Measure the grid method against the harmonic method: the 0.01 m of NGA.SIG.0025 6.5."""

from functools import partial

import numpy as np

from geoidforge.checks.measurements import Measurements, Row, largest, row
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import METHODS, Interpolator, refined_strips
from geoidforge.support.arrays import Floats
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis.surface import SurfaceSeries
from geoidforge.synthesis.transform import at_points, in_bands, on_rings

_RANDOM_POINTS = 1_000_000
_SEED = 1984
_MAP_BLOCKS = 360  # along the longer side


def measure(found: Measurements, grid: Grid, series: SurfaceSeries) -> Floats:
    """Return the spline's largest error in each block of a map."""
    errors: dict[str, list[Row]] = {method: [] for method in METHODS}
    # The lattice of half the spacing has every node, edge midpoint and cell centre.
    fine, compared = grid.lattice.halved(), 0
    valid, columns = fine.window(grid.area)
    height, width = valid.stop - valid.start, columns.stop - columns.start
    side = max(2, round(max(height, width) / _MAP_BLOCKS))
    starts = np.arange(0, width - 1, side)
    by_row = np.zeros((fine.rows, len(starts)))
    latitudes, longitudes = fine.latitudes[:, None], fine.longitudes[columns]
    for band, exact in in_bands(partial(on_rings, series, fine), fine):
        rows = slice(max(band.start, valid.start), min(band.stop, valid.stop))
        if rows.start >= rows.stop:
            continue
        first = min(rows.start // 2, grid.lattice.rows - 2)
        cells = range(first, max(first + 1, min(rows.stop // 2, grid.lattice.rows - 1)))
        for method in METHODS:
            worst, top = [], 2 * first
            for strip in refined_strips(grid, cells, method):
                start, stop = max(top, rows.start), min(top + len(strip), rows.stop)
                sizes = strip[max(start - top, 0) : max(stop - top, 0), columns]
                top += len(strip)
                if start < stop:
                    sizes -= exact[start - band.start : stop - band.start, columns]
                    blocks = np.maximum.reduceat(np.abs(sizes, out=sizes), starts, axis=1)
                    index = int(np.argmax(blocks)) // len(starts)
                    worst.append((blocks.max(), start + index, sizes[index].copy()))
                    if method == "spline":
                        by_row[start:stop], compared = blocks, compared + sizes.size
            _, index, sizes = worst[int(np.argmax([size for size, _, _ in worst]))]
            errors[method].append(largest(sizes, latitudes[index], longitudes))
    found["spline_between_nodes"] = errors["spline"]
    found["bilinear_between_nodes"] = errors["bilinear"]
    found["coverage"] = [row(abs(height * width - compared), f"{compared:,} points compared")]
    found["spline_at_random_points"] = [_at_random_points(grid, series)]
    return np.maximum.reduceat(by_row[valid], np.arange(0, height - 1, side))


def _at_random_points(grid: Grid, series: SurfaceSeries) -> Row:
    (north, south, west, east), random = grid.area, np.random.default_rng(_SEED)
    latitudes = random.uniform(south, north, _RANDOM_POINTS)
    longitudes = random.uniform(west, east, _RANDOM_POINTS) % 360
    with using_cores(1):  # The last digits of this transform depend on the number of threads.
        exact = at_points(series, latitudes, longitudes)
    errors = Interpolator(grid, tiles_kept=1)(latitudes, longitudes) - exact
    return largest(errors, latitudes, longitudes)
