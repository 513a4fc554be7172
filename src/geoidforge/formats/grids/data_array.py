"""Grids as xarray holds them, with the attributes of the NetCDF variable."""

import numpy as np
import pandas
import xarray as xr

from geoidforge.errors import InputError
from geoidforge.formats.grids import cf
from geoidforge.grid.grid import Grid
from geoidforge.grid.orientation import oriented_grid


def to_data_array(grid: Grid) -> xr.DataArray:
    lattice, values = grid.lattice, grid.values
    if not isinstance(values, np.ndarray):
        values = np.empty(lattice.shape)
        for rows in lattice.bands(1 << 23):
            values[rows] = grid.with_gaps(rows)
    nodes = zip(cf.AXES, (lattice.latitudes, lattice.longitudes), strict=True)
    # Given plain arrays for axes, xarray would first import every array library that it can find.
    return xr.DataArray(
        values,
        coords=[(name, pandas.Index(axis), cf.axis_attributes(name)) for name, axis in nodes],
        name=grid.description.quantity.name,
        attrs=cf.variable_attributes(grid.description),
    )


def from_data_array(array: xr.DataArray) -> Grid:
    if not isinstance(array, xr.DataArray):
        raise InputError(f"a grid is an xarray.DataArray, not a {type(array).__name__}.")
    named = [name for name in array.dims if name in array.coords]
    axes = {cf.axis_of(str(name), array[name].attrs): name for name in named}
    if array.ndim != 2 or set(axes) != set(cf.AXES):
        raise InputError(f"a grid has the coordinates latitude and longitude, not {array.dims}.")
    ordered = array.transpose(*(axes[name] for name in cf.AXES))
    latitudes, longitudes = (ordered[name].to_numpy() for name in ordered.dims)
    about = cf.describe(str(array.name), array.attrs, "the grid")
    return oriented_grid(latitudes, longitudes, ordered.variable, about, "the grid")
