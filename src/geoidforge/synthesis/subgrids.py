"""Finer grids wherever the bilinear formula would miss a tolerance.

Between nodes h apart, that formula is off by h²/8 times the curvature along the rows, along the
columns, or their sum. So the second differences of a lattice that resolves the model tell how many
times finer each part of a grid must be. The finer nodes come from the spline on that lattice.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoidforge.errors import InputError
from geoidforge.grid import spline
from geoidforge.grid.lattice import Lattice
from geoidforge.model.model import Model
from geoidforge.model.spectra import disturbing_amplitudes
from geoidforge.support.arrays import Floats
from geoidforge.support.limits import MAX_NODES
from geoidforge.support.parallel import ordered_map
from geoidforge.synthesis.surface import SurfaceSeries, geoid_series
from geoidforge.synthesis.transform import on_rings

# Shares of the tolerance. Rounding the stored values takes another 0.05.
_BILINEAR_SHARE, _SPLINE_SHARE = 0.88, 0.05
_PEAK_OVER_RMS = 30  # of an error, which is largest in the mountains
_MARGIN = 6  # nodes around a tile, over which the spline's ends fade to a thousandth
# PROJ searches subgrids one by one, and each has a header of its own, so they are large.
_TILE_DEGREES, _MOST_TILE_CELLS = 5, 120
_FEWEST_FINE_CELLS = 40  # each way in a tile, of the lattice that resolves the model


@dataclass(frozen=True)
class FinerGrid:
    lattice: Lattice
    values: Floats


def _resolving_factor(model: Model, lattice: Lattice, tolerance: float) -> int:
    """Return the factor by which to refine a lattice so that its spline can replace the model."""
    spectra = [model.radius * disturbing_amplitudes(model)]
    if model.correction:
        spectra.append(model.correction.degree_amplitudes())
    step = math.radians(lattice.latitude_step)
    # The spline misses a wave of degree n by (nh)⁴/384 of its size.
    rms = sum(np.linalg.norm(sizes * (np.arange(len(sizes)) * step) ** 4) for sizes in spectra)
    return max(2, math.ceil((_PEAK_OVER_RMS * rms / 384 / (_SPLINE_SHARE * tolerance)) ** 0.25))


def _with_margin(series: SurfaceSeries, lattice: Lattice, factor: int, rows: range) -> Floats:
    """Synthesize some rows of cells `factor` times as finely, with a margin on every side."""
    numbers = np.arange(rows.start * factor - _MARGIN, rows.stop * factor + _MARGIN + 1)
    latitudes = lattice.north - numbers * lattice.latitude_step / factor
    columns = (lattice.columns - 1) * factor + 1 + 2 * _MARGIN
    reach = _MARGIN * lattice.longitude_step / factor
    values = np.empty((len(latitudes), columns))
    is_past_pole = np.abs(latitudes) > 90
    latitudes = np.where(is_past_pole, np.copysign(180, latitudes) - latitudes, latitudes)
    for chosen, turn in ((~is_past_pole, 0), (is_past_pole, 180)):
        if chosen.any():
            west, east = lattice.west - reach + turn, lattice.east + reach + turn
            rings = on_rings(series, Lattice(90, -90, west, east, 2, columns), latitudes[chosen])
            # A ring ends with a repeat of its first node, and the margins may go on from there.
            again = rings[:, np.arange(rings.shape[1], columns) % (rings.shape[1] - 1)]
            values[chosen, : rings.shape[1]], values[chosen, rings.shape[1] :] = rings, again
    return values


def _bilinear_errors(window: Floats) -> Floats:
    """Return the error of bilinear interpolation around each node, except in the margin."""
    nodes = window[_MARGIN - 1 : 1 - _MARGIN, _MARGIN - 1 : 1 - _MARGIN]
    twice = 2 * nodes[1:-1, 1:-1]
    across = nodes[1:-1, :-2] + nodes[1:-1, 2:] - twice
    down = nodes[:-2, 1:-1] + nodes[2:, 1:-1] - twice
    return np.maximum(np.maximum(np.abs(across), np.abs(down)), np.abs(across + down)) / 8


def _cells_around(is_rough: np.ndarray, factor: int) -> range:
    """Return the cells of the grid that touch a marked node of the finer lattice."""
    first, last = np.flatnonzero(is_rough)[[0, -1]]
    return range(max(0, first - 1) // factor, min(last, len(is_rough) - 2) // factor + 1)


def _resampled(values: Floats, cells: range, factor: int, fineness: int) -> Floats:
    """Return the rows of `values`, turned into columns, with `fineness` nodes to a cell."""
    steps = np.arange(cells.start * fineness, cells.stop * fineness + 1) * factor
    nodes, remainders = _MARGIN + steps // fineness, steps % fineness
    if not remainders.any():
        return values[:, nodes].T
    table = np.ascontiguousarray(spline.prefilter(values).T)
    result = np.zeros((len(nodes), len(values)))
    for offset, weight in enumerate(spline.weights(remainders / fineness)):
        result += weight[:, None] * table[nodes + offset]
    return result


def _finer_grid(
    lattice: Lattice, band: Floats, rows: range, factor: int, tolerance: float, columns: range
) -> FinerGrid | None:
    window = band[:, columns.start * factor : columns.stop * factor + 1 + 2 * _MARGIN]
    excess = _bilinear_errors(window) * (factor**2 / (_BILINEAR_SHARE * tolerance))
    if excess.max() <= 1:
        return None
    fineness, is_rough = math.ceil(math.sqrt(excess.max())), excess > 1
    down, across = (_cells_around(np.asarray(is_rough.any(axis)), factor) for axis in (1, 0))
    values = _resampled(_resampled(window, across, factor, fineness), down, factor, fineness)
    north, south = lattice.latitudes[[rows.start + down.start, rows.start + down.stop]]
    west, east = lattice.longitudes[[columns.start + across.start, columns.start + across.stop]]
    return FinerGrid(Lattice(north, south, west, east, *values.shape), values)


def finer_grids(model: Model, lattice: Lattice, tolerance: float) -> Iterator[FinerGrid]:
    """Yield, for each tile of the lattice that needs one, a grid that meets `tolerance` metres."""
    series, factor = geoid_series(model), _resolving_factor(model, lattice, tolerance)
    cells = round(_TILE_DEGREES / lattice.latitude_step)
    side = min(_MOST_TILE_CELLS, max(cells, math.ceil(_FEWEST_FINE_CELLS / factor)))
    bands, tiles = (
        [range(start, min(start + side, count - 1)) for start in range(0, count - 1, side)]
        for count in lattice.shape
    )
    nodes = lattice.rows * lattice.columns
    for rows in bands:
        band = _with_margin(series, lattice, factor, rows)
        refine = partial(_finer_grid, lattice, band, rows, factor, tolerance)
        for finer in filter(None, ordered_map(refine, tiles)):
            if (nodes := nodes + finer.values.size) > MAX_NODES:
                raise InputError(
                    f"a tolerance of {tolerance:g} m needs over {MAX_NODES:,} nodes here. "
                    "Choose a larger tolerance or smaller bounds."
                )
            yield finer
