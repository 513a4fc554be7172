"""Whole grids from a model."""

from functools import partial
from typing import Any

from geoidforge.formats.rowstore import new_store
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.model import Model
from geoidforge.synthesis.surface import geoid_series
from geoidforge.synthesis.transform import at_points, in_bands

# Spacings in minutes that divide a degree or are whole degrees.
_ROUND_SPACINGS = (60.0, 30.0, 20.0, 15.0, 10.0, 5.0, 2.5)


def default_spacing(degree: int) -> float:
    """Return a spacing at which a model of this degree usually meets the 0.01 m agreement."""
    if degree > 2200:
        return 1.0
    # Eight nodes to the shortest wave; at EGM2008's degree the signal is so faint that four do.
    return next((s for s in _ROUND_SPACINGS if s * degree <= 2700), 2.5)


def geoid_grid(model: Model, lattice: Lattice, store: Any = None) -> Grid:
    """Synthesize geoid heights into `store`, or into one that suits the grid's size."""
    series = geoid_series(model)
    if store is None:
        store = new_store(lattice.shape)
    for rows, values in in_bands(series, lattice):
        store[rows] = values
    return Grid(lattice, store, Description.of(model), exact=partial(at_points, series))
