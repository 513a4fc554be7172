"""Trace contour lines."""

import math
from collections.abc import Iterator
from typing import Any

import contourpy
import numpy as np
import shapely

from geoidforge.support.arrays import Floats

_TILE = 192


def levels_between(low: float, high: float, interval: float) -> range:
    """Return the multiples of the interval that lie between two values, as whole numbers."""
    return range(math.ceil(low / interval), math.floor(high / interval) + 1)


def _pieces(values: np.ndarray, interval: float) -> Iterator[tuple[int, Any]]:
    """Work tile by tile: each has few of the levels, and is passed over for all others."""
    for top in range(0, values.shape[0] - 1, _TILE):
        for left in range(0, values.shape[1] - 1, _TILE):
            tile = values[top : top + _TILE + 1, left : left + _TILE + 1]
            if not (steps := levels_between(tile.min(), tile.max(), interval)):
                continue
            tracer: Any = contourpy.contour_generator(z=tile, line_type="ChunkCombinedOffset")
            for step in steps:
                # Off the exact level, no line runs through a node, where ends would be ambiguous.
                (points,), (offsets,) = tracer.lines(step * interval + 1.2345e-7)
                if points is not None:
                    # Rounded, so that the two tiles of a border agree on where a line crosses it.
                    placed = np.round(np.add(points, (left, top)), 9)
                    lines = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
                    yield step, shapely.linestrings(placed, indices=lines)


def trace(values: np.ndarray, interval: float, tolerance: float) -> dict[int, list[Floats]]:
    """Return whole lines in (column, row), by level over interval, with higher ground on the left.

    Vertices that move a line by less than `tolerance` cells are left out; none is moved.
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
