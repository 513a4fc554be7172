"""Choose the interval of contour lines, and trace them."""

import math
from collections.abc import Iterator
from typing import Any

import contourpy
import numpy as np
import shapely

from geoidforge.charts.style import round_step
from geoidforge.errors import InputError
from geoidforge.grid.grid import Grid
from geoidforge.support.arrays import Floats

_TILE = 192
_MOST_INTERVALS = 40  # about as many as the globe has at an interval of 5 m
_FINEST_INTERVAL = 0.001  # m


def value_range(values: np.ndarray) -> tuple[float, float]:
    """Return the least and the greatest value outside the gaps; NaN if there is none."""
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def chosen_interval(grid: Grid) -> float:
    """Return the finest round interval, in metres, that spans the values in at most 40 steps.

    The margin of a local grid is ignored, because no chart shows it.
    """
    rows, columns = grid.lattice.window(grid.area)
    limits = [
        value_range(grid.with_gaps(slice(top, min(top + _TILE, rows.stop)), columns))
        for top in range(rows.start, rows.stop, _TILE)
    ]
    low, high = value_range(np.array(limits))
    if math.isnan(low):
        raise InputError(f"{grid.label} has no value at any node, so it has no contours.")
    least = max((high - low) / _MOST_INTERVALS, _FINEST_INTERVAL)
    # Labels are given to the millimetre, which rules out 0.0025 m.
    choices = (1, 2, 2.5, 5, 10) if least > 0.01 else (1, 2, 5, 10)
    return round(round_step(least, choices), 3)


def levels_between(low: float, high: float, interval: float) -> range:
    """Return the multiples of the interval that lie between two values, as whole numbers."""
    return range(math.ceil(low / interval), math.floor(high / interval) + 1)


def _pieces(values: np.ndarray, interval: float) -> Iterator[tuple[int, Any]]:
    """Trace tile by tile, which is faster because each tile spans only a few of the levels."""
    for top in range(0, values.shape[0] - 1, _TILE):
        for left in range(0, values.shape[1] - 1, _TILE):
            tile = values[top : top + _TILE + 1, left : left + _TILE + 1]
            low, high = value_range(tile)
            if math.isnan(low) or not (steps := levels_between(low, high, interval)):
                continue
            # A cell with a gap at any corner has no values, so no part of it gets a line.
            tracer: Any = contourpy.contour_generator(
                z=tile, line_type="ChunkCombinedOffset", corner_mask=False
            )
            for step in steps:
                # Trace just off the level, so that no line passes through a node, where joining the
                # pieces would be ambiguous.
                (points,), (offsets,) = tracer.lines(step * interval + 1.2345e-7)
                if points is not None:
                    # Rounded, so that the two tiles of a border agree on where a line crosses it.
                    placed = np.round(np.add(points, (left, top)), 9)
                    lines = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
                    yield step, shapely.linestrings(placed, indices=lines)


def trace(values: np.ndarray, interval: float, tolerance: float) -> dict[int, list[Floats]]:
    """Return lines in (column, row), keyed by level / interval, with higher ground on the left.

    Vertices that move a line by less than `tolerance` cells are left out; none is moved.
    Lines end at gaps, which are NaN.
    """
    pieces: dict[int, list[Any]] = {}
    for step, lines in _pieces(values, interval):
        pieces.setdefault(step, []).append(lines)
    traced = {}
    for step in sorted(pieces):
        whole = shapely.line_merge(
            shapely.multilinestrings(np.concatenate(pieces[step])), directed=True
        )
        simple = shapely.simplify(shapely.get_parts(whole), tolerance, preserve_topology=False)
        traced[step] = [shapely.get_coordinates(line) for line in simple if line.length > 0]
    return traced
