"""Other producers' grids often do not say what they hold. Their values must look like a geoid."""

from dataclasses import dataclass, replace

import numpy as np

from geoidforge.errors import InputError
from geoidforge.grid.grid import Grid
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats

# Nodata values that files use without declaring them.
_NO_DATA = (
    999,
    -999,
    9999,
    -9999,
    32767,
    -32767,
    -32768,
    99999,
    -99999,
    float(np.float32(-88.8888)),
)
_HIGHEST = 150  # metres; the geoid stays within 107
_STEEPEST = 0.002  # four times the geoid's steepest slope
_METRES_A_DEGREE = 111_195
_SAMPLE = 64  # nodes each way


@dataclass(frozen=True)
class _GeoidValues:
    grid: Grid

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        values = self.grid.with_gaps(*key)
        values = np.where(np.isin(values, _NO_DATA) | (np.abs(values) > 1e6), np.nan, values)
        if (too_high := values[np.abs(values) > _HIGHEST]).size:
            raise InputError(
                f"{self.grid.label} is no geoid grid: it has a value of {too_high[0]:.6g}, and the "
                "geoid stays within 107 m. Are these terrain heights, or not metres?"
            )
        return values


@dataclass(frozen=True)
class _WithoutMarks:
    """A grid in which another program may have put nodata values.

    In a model's grid -88.8888 is not one, because a geoid height can have that value by chance.
    """

    grid: Grid

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        values = self.grid.with_gaps(*key)
        least = 88 if self.grid.description.max_degree is None else 999
        if (is_large := np.abs(values) >= least).any():
            is_mark = is_large & (np.isin(values, _NO_DATA) | (np.abs(values) > 1e6))
            return np.where(is_mark, np.nan, values)
        return values


def checked_if_foreign(grid: Grid) -> Grid:
    """Refuse terrain, by samples from all over the grid and by any node that is read later."""
    if grid.description.quantity != GEOID_HEIGHT:
        return grid
    # Every grid synthesized by geoidforge states its model's degree.
    if grid.description.max_degree is not None:
        return replace(grid, values=_WithoutMarks(grid))
    grid, lattice = replace(grid, values=_GeoidValues(grid), is_foreign=True), grid.lattice
    tops, lefts = (
        np.unique(np.linspace(0, max(0, n - _SAMPLE), 3, dtype=int)) for n in lattice.shape
    )
    blocks = (
        grid.with_gaps(slice(i, i + _SAMPLE), slice(j, j + _SAMPLE)) for i in tops for j in lefts
    )
    steps = np.abs(np.concatenate([np.diff(block, axis=0).ravel() for block in blocks]))
    # The 0.02 m allows for the rounding of a very fine grid.
    is_steep = steps > 0.02 + _STEEPEST * lattice.latitude_step * _METRES_A_DEGREE
    if is_steep.sum() > 0.02 * (steps > 0).sum():
        raise InputError(
            f"{grid.label} is no geoid grid: neighbouring nodes differ by up to "
            f"{np.nanmax(steps):.3g} m, which is far too steep. Are these terrain heights?"
        )
    return grid


def with_marks_as_gaps(grid: Grid) -> Grid:
    """Mask the nodata values of a grid that looks like a geoid, and refuse nothing.

    Any other grid keeps its values: in terrain, 999 is a height.
    """
    if grid.description.quantity != GEOID_HEIGHT:
        return grid
    try:
        checked_if_foreign(grid)
    except InputError:
        return grid
    return replace(grid, values=_WithoutMarks(grid))
