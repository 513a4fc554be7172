"""Refuse a grid that is no geoid, before it is released or fitted."""

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.grids.foreign import checked_if_foreign
from geoidforge.grid.grid import Grid
from geoidforge.model.quantities import GEOID_HEIGHT


def require_geoid(grid: Grid) -> None:
    """Read every node. The description must have the user's frame already."""
    if (quantity := grid.description.quantity) != GEOID_HEIGHT:
        raise InputError(f"{grid.label} is no geoid grid: it holds the {quantity.long_name}.")
    grid = grid if grid.is_foreign else checked_if_foreign(grid)
    count = sum(np.isfinite(grid.with_gaps(rows)).sum() for rows in grid.lattice.bands())
    if not count:
        raise InputError(f"{grid.label} is no geoid grid: none of its nodes has a value.")
