"""A few of a geoid's nodes, spread over its area, and how another grid differs from them."""

from dataclasses import dataclass

import numpy as np

from geoidforge.errors import collected_notices
from geoidforge.evaluation.grid_difference import GridDifference
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator, contains
from geoidforge.support.arrays import Floats, describe_place

# 127 is prime, so the sample does not fall on whole degrees alone, where some waves are all zero.
MOST_LINES = 128
DECIMALS = 4  # of a metre
_ROUNDING = 0.51 * 10**-DECIMALS


@dataclass(frozen=True, eq=False)
class GeoidSample:
    area: tuple[float, ...]  # north, south, west and east of the whole grid, without its margin
    latitudes: Floats
    longitudes: Floats
    heights: Floats  # in metres, a row for each latitude; NaN in a gap


def _spread(lines: slice) -> list[int]:
    """Choose rows or columns at even steps, the first and the last among them."""
    span = lines.stop - lines.start - 1
    steps = min(span, MOST_LINES - 1)
    return [lines.start + step * span // steps for step in range(steps + 1)]


def sample_of(grid: Grid) -> GeoidSample:
    lattice = grid.lattice
    rows, columns = map(_spread, lattice.window(grid.area))
    heights = np.array([grid.with_gaps(slice(row, row + 1))[0, columns] for row in rows])
    return GeoidSample(grid.area, lattice.latitudes[rows], lattice.longitudes[columns], heights)


def sample_difference(old: GeoidSample, new: Grid) -> GridDifference | None:
    """Return new less old at the sample's nodes, or None if the grid covers none of them."""
    longitudes, heights = old.longitudes, old.heights
    if np.isclose(longitudes[-1] - longitudes[0], 360):  # That meridian must count once.
        longitudes, heights = longitudes[:-1], heights[:, :-1]
    lat, lon = np.meshgrid(old.latitudes, (longitudes + 180) % 360 - 180, indexing="ij")
    is_covered, values = contains(new.area, lat, lon), np.full(lat.shape, np.nan)
    if not is_covered.any():
        return None
    between = Interpolator(new, new.description.intended_method, tiles_kept=1)
    with collected_notices():  # Hide notices about the grid's edges.
        values[is_covered] = between.where_possible(lat[is_covered], lon[is_covered])
    values -= heights
    is_known = np.isfinite(values)
    if not is_known.any():
        return None
    values[np.abs(values) <= _ROUNDING] = 0
    known, weights = values[is_known], np.maximum(np.cos(np.radians(lat[is_known])), 1e-9)
    worst = np.argmax(np.abs(known))
    half_row = (old.latitudes[0] - old.latitudes[-1]) / (len(old.latitudes) - 1) / 2
    half_column = (old.longitudes[-1] - old.longitudes[0]) / (len(old.longitudes) - 1) / 2
    return GridDifference(
        nodes=known.size,
        lost=int((is_covered & ~is_known & np.isfinite(heights)).sum()),
        largest=float(known[worst]),
        place=describe_place(lat[is_known][worst], lon[is_known][worst]),
        rms=float(np.sqrt(np.average(known**2, weights=weights))),
        mean=float(np.average(known, weights=weights)),
        sample=values,
        bounds=(
            old.latitudes[0] + half_row,
            old.latitudes[-1] - half_row,
            longitudes[0] - half_column,
            longitudes[-1] + half_column,
        ),
    )
