"""The functions that `import geoidforge` offers."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geoidforge.editions.cache import open_model
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.settings import EditionSettings
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError, notice
from geoidforge.formats.grids import catalogue
from geoidforge.formats.grids.data_array import from_data_array, to_data_array
from geoidforge.grid.grid import Description
from geoidforge.grid.interpolation import Interpolator
from geoidforge.grid.lattice import Lattice, default_spacing
from geoidforge.model.model import Model
from geoidforge.model.quantities import find_quantity
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis import quantities
from geoidforge.synthesis.grids import grid_in_memory
from geoidforge.synthesis.quantities import Synthesizer

PathLike = str | os.PathLike[str]


def read_model(
    model: PathLike,
    correction: PathLike | None = None,
    *,
    correction_unit: str | None = None,
    terrain: PathLike | None = None,
    gm: float | None = None,
    radius: float | None = None,
    height_offset: float | None = None,
    w0: float | None = None,
    tide_system: str | None = None,
    normal_field: str | None = None,
    max_degree: int | None = None,
    epoch: float | date | str | None = None,
    release_date: date | str | None = None,
    configfile: PathLike | None = None,
) -> Model:
    """Read an edition by its name, or a coefficient file of any supported format.

    The keywords mean what the configuration keys of the same names mean, and `configfile` makes
    your own editions known. Raises InputError; what is missing or assumed comes as a Notice.
    """
    stated = {
        "correction": correction,
        "correction_unit": correction_unit,
        "terrain": terrain,
        "gm": gm,
        "radius": radius,
        "height_offset": height_offset,
        "w0": w0,
        "tide_system": tide_system,
        "normal_field": normal_field,
        "max_degree": max_degree,
        "epoch": epoch,
        "release_date": release_date,
    }
    given = {key: value for key, value in stated.items() if value is not None}
    keys = checked(EditionSettings, given, lambda path: str(path[0]) if path else "read_model")
    configuration = Configuration.read([Path(configfile)] if configfile else [])
    return open_model(configuration.edition_or_file(model, keys), keys)


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"a model from read_model is expected, not a {type(model).__name__}.")
    return model


def synthesize_grid(
    model: Model,
    spacing: float | None = None,
    *,
    quantity: str = "geoid_height",
    height: float = 0.0,
    bounds: Sequence[float] | None = None,
    cores: int | None = None,
) -> xr.DataArray:
    """Return a quantity, north row first, at nodes `spacing` minutes apart.

    `height` is in metres above the ellipsoid. `bounds` is (north, south, west, east) in degrees.
    The globe runs from -180 to 180, both included; across the antimeridian, longitudes rise
    past 180.
    """
    spacing = default_spacing(_checked(model).max_degree) if spacing is None else spacing
    lattice = Lattice.from_spacing(spacing, bounds)
    about = Description.of(_checked(model), find_quantity(quantity), height)
    with using_cores(cores):
        return to_data_array(grid_in_memory(model, lattice, about))


def synthesize_points(
    model: Model,
    latitude: ArrayLike,
    longitude: ArrayLike,
    *,
    quantity: str = "geoid_height",
    height: ArrayLike = 0.0,
    cores: int | None = None,
) -> Floats:
    """Return a quantity at geodetic degrees and metres above the ellipsoid, which broadcast."""
    with using_cores(cores):
        source = Synthesizer(_checked(model))
        return source.at_points([find_quantity(quantity)], latitude, longitude, height)[0]


def gravity_potential(
    model: Model, latitude: ArrayLike, longitude: ArrayLike, height: ArrayLike = 0.0
) -> Floats:
    """Return W = V + Φ, gravitation and rotation together, in m²/s² at ellipsoid heights."""
    points = coordinates(latitude, longitude, height)
    values = quantities.gravity_potential(_checked(model), *map(np.ravel, points))
    return values.reshape(points[0].shape)


def read_grid(path: PathLike) -> xr.DataArray:
    """Read a grid file of any supported format, with the conventions that it states."""
    grid = catalogue.read_grid(Path(path))
    if grid.subgrids:
        notice(f"{path} has {len(grid.subgrids):,} further grids, which one array cannot hold.")
    return to_data_array(grid)


def interpolate(
    grid: xr.DataArray, latitude: ArrayLike, longitude: ArrayLike, method: str = "spline"
) -> Floats:
    """Return a grid's values at points, by the cubic B-spline or by "bilinear".

    A point outside the grid raises InputError.
    """
    return Interpolator(from_data_array(grid), method)(latitude, longitude)
