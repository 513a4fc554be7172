"""The area of a fitted grid, and the spacings that it may have."""

import math
from collections.abc import Sequence

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.fitting.sites import unbroken
from geoidforge.grid.interpolation import contains
from geoidforge.grid.lattice import Lattice, checked_bounds, describe_bounds, divides, widened
from geoidforge.support.arrays import Floats

# In minutes. Each divides the circle, and Appendix C can state it.
_SPACINGS = (2.5, 2, 1, 0.6, 0.5, 0.3, 0.25, 0.2, 0.125, 0.1, 0.05, 0.025, 0.01)
_FEWEST_CELLS = 20  # along a side, so that the standard error shows its shape
_MOST_NODES, _MOST_NODES_UNASKED = 100_000_000, 25_000_000  # A fit holds its grids in memory.
_MARGIN, _LEAST_MARGIN, _MOST_MARGIN = 0.1, 0.02, 0.5  # of the marks' extent; degrees of latitude


def _around(latitude: Floats, longitude: Floats, spacing: float | None) -> tuple[float, ...]:
    longitude = unbroken(longitude)
    shrinking = max(math.cos(math.radians(np.abs(latitude).max())), 0.01)
    extent = max(np.ptp(latitude), np.ptp(longitude) * shrinking)
    margin = float(np.clip(_MARGIN * extent, _LEAST_MARGIN, _MOST_MARGIN))
    north, south = min(90, latitude.max() + margin), max(-90, latitude.min() - margin)
    west, east = longitude.min() - margin / shrinking, longitude.max() + margin / shrinking
    if east - west >= 360 or 90 in (north, -south):
        west, east = -180, 180
    return widened((north, south, west, east), spacing or (15 if extent > 0.5 else 1))


def _in_turn_of(bounds: Sequence[float], other: Sequence[float]) -> tuple[float, ...]:
    """Shift the bounds' longitudes by a multiple of 360°, to lie nearest to `other`."""
    turn = 360 * round((other[2] + other[3] - bounds[2] - bounds[3]) / 720)
    return bounds[0], bounds[1], bounds[2] + turn, bounds[3] + turn


def _within(area: Sequence[float], base: Sequence[float], spacing: float) -> tuple[float, ...]:
    """Cut an area back to nodes that the base covers, unless nothing would be left."""
    if base[3] - base[2] > 360 - 1e-5:
        base = base[0], base[1], area[2], area[3]
    outward = np.array([1, -1, -1, 1])
    inner = np.floor(outward * _in_turn_of(base, area) * 60 / spacing + 1e-4) * spacing / 60
    north, south, west, east = map(float, outward * np.minimum(outward * area, inner) + 0.0)
    return (north, south, west, east) if north > south and east > west else tuple(area)


def _spacings_for(bounds: Sequence[float]) -> list[float]:
    north, south, west, east = bounds
    return [s for s in _SPACINGS if divides(s, north - south) and divides(s, east - west)]


def _stated_area(bounds: Sequence[float], spacing: float | None) -> tuple[float, ...]:
    north, south, west, east = area = checked_bounds(bounds)
    if spacing:
        fits = divides(spacing, north - south) and divides(spacing, east - west)
    else:
        fits = max(_spacings_for(area), default=0) >= 0.5
    if fits:
        return area
    wider = checked_bounds(widened(area, spacing or 1))
    nodes = f"nodes {spacing:g} minutes apart" if spacing else "whole minutes"
    notice(f"the bounds are widened to {nodes}: {describe_bounds(wider)}.")
    return wider


def _nodes(bounds: Sequence[float], spacing: float) -> float:
    north, south, west, east = bounds
    return ((north - south) * 60 / spacing + 1) * ((east - west) * 60 / spacing + 1)


def candidate_lattices(
    latitude: Floats,
    longitude: Floats,
    base_area: Sequence[float],
    bounds: Sequence[float] | None,
    spacing: float | None,
) -> list[Lattice]:
    """Return lattices over one area, the coarsest first; only one if the spacing is stated."""
    if spacing is not None and not 0 < spacing < math.inf:
        raise InputError(f"the spacing must be a positive number of minutes, not {spacing:g}.")
    if bounds is None:
        area = _within(_around(latitude, longitude, spacing), base_area, spacing or 1)
        area = checked_bounds(area)
        if area[2] < -180:
            area = area[0], area[1], area[2] + 360, area[3] + 360
    else:
        area = _stated_area(bounds, spacing)
        if not contains(area, latitude, longitude).any():
            marks = latitude.max(), latitude.min(), *np.quantile(unbroken(longitude), [0, 1])
            raise InputError(
                f"no mark is within the bounds, {describe_bounds(area)}. The marks are at "
                f"{describe_bounds(marks)}. The order of the bounds is north, south, west, east."
            )
    spacings = [spacing] if spacing else _spacings_for(area)
    if (nodes := _nodes(area, spacings[0])) > _MOST_NODES:
        raise InputError(
            f"at {spacings[0]:g} minutes, {describe_bounds(area)} have {nodes:,.0f} nodes, and a "
            f"fit takes up to {_MOST_NODES:,}. Give a larger --spacing, or smaller --bounds."
        )
    spacings = [s for s in spacings if _nodes(area, s) <= _MOST_NODES_UNASKED] or spacings[:1]
    lattices = [Lattice.from_spacing(each, area) for each in spacings]
    return [each for each in lattices if min(each.shape) > _FEWEST_CELLS] or lattices[-1:]
