"""Grids as xarray holds them, with the attributes of the NetCDF variable."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing  # as xarray's guide to backends has it

from geoidforge.errors import InputError
from geoidforge.formats.grids import cf
from geoidforge.formats.grids.array_origin import ArrayOrigin
from geoidforge.formats.grids.foreign import checked_if_foreign
from geoidforge.formats.grids.netcdf_library import (
    netcdf_turn,
)
from geoidforge.geoids.identity import changed, with_identity
from geoidforge.grid.checksum import is_for_lattice
from geoidforge.grid.grid import Grid
from geoidforge.grid.orientation import oriented_grid
from geoidforge.grid.reference_system import geographic_crs
from geoidforge.grid.system_names import CUSTOM_NAME
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats, with_mask

_ORIGIN = "geoidforge_origin"
_MOST_READ_AT_ONCE = 4_000_000  # nodes


def _read(grid: Grid, rows: range, columns: range) -> Floats:
    """Read in bands, so that a thinned selection takes no more memory than its result."""
    values = np.empty((len(rows), len(columns)))
    count = max(1, _MOST_READ_AT_ONCE // (grid.lattice.columns * rows.step))
    for start in range(0, len(rows) if columns else 0, count):
        some = rows[start : start + count]
        block = grid.with_gaps(slice(some[0], some[-1] + 1), slice(columns[0], columns[-1] + 1))
        values[start : start + count] = block[:: rows.step, :: columns.step]
    return values


class _OnDemand(BackendArray):
    def __init__(self, grid: Grid) -> None:
        self._grid, self.shape, self.dtype = grid, grid.lattice.shape, np.dtype(float)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._select)

    def _select(self, key: tuple[int | slice, ...]) -> Floats:
        picked = [range(size)[part] for size, part in zip(self.shape, key, strict=True)]
        rows, columns = (
            each if isinstance(each, range) else range(each, each + 1) for each in picked
        )
        dropped = tuple(axis for axis, each in enumerate(picked) if not isinstance(each, range))
        return _read(self._grid, rows, columns).squeeze(dropped)

    def __reduce__(self) -> tuple[Any, ...]:
        """An open file can be neither copied nor pickled, so its values are."""
        values = self._select((slice(None), slice(None)))
        return type(self), (Grid(self._grid.lattice, values, self._grid.description),)


class _Backend(BackendEntrypoint):
    """Opening through a backend makes xarray cache what it has read, and allow changes to it."""

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        values = indexing.LazilyIndexedArray(_OnDemand(filename_or_obj))
        return xr.Dataset({"values": (tuple(cf.AXES), values)})


@dataclass(frozen=True)
class _ArrayValues:
    """A caller's array, with NaN where it is masked."""

    variable: xr.Variable

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        with netcdf_turn():  # xarray may read lazily from a NetCDF file here.
            part = self.variable[key].data
        return np.ma.filled(with_mask(part).astype(float, copy=False), np.nan)


def to_data_array(grid: Grid) -> xr.DataArray:
    lattice, values = grid.lattice, grid.values
    if not isinstance(values, np.ndarray):
        if lattice.rows * lattice.columns > _MOST_READ_AT_ONCE:
            values = xr.open_dataset(grid, engine=_Backend)["values"].variable  # type: ignore[arg-type]
        else:
            values = _read(grid, range(lattice.rows), range(lattice.columns))
    grid = with_identity(replace(grid, values=values) if isinstance(values, np.ndarray) else grid)
    about = grid.description
    attributes = cf.variable_attributes(about) | cf.reference_attributes(grid)
    nodes = zip(cf.AXES, (lattice.latitudes, lattice.longitudes), strict=True)
    # Given plain arrays for axes, xarray would first import every array library that it can find.
    array = xr.DataArray(
        values,
        coords=[(name, pandas.Index(axis), cf.axis_attributes(name)) for name, axis in nodes],
        name=about.quantity.name,
        attrs=attributes | {"grid_mapping": "crs"},
    )
    if about.system:
        array.encoding[_ORIGIN] = ArrayOrigin.of(grid, values)
    return array.assign_coords(crs=((), np.array(0, "i4"), geographic_crs(about).to_cf()))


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
    mapping = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping", "spatial_ref")
    if mapping in array.coords:
        about = cf.with_grid_mapping(about, array[mapping].attrs)
    grid = oriented_grid(latitudes, longitudes, _ArrayValues(ordered.variable), about, "the grid")
    return cf.in_metres(grid, array.attrs.get("units"))


def checked_against_origin(grid: Grid, array: xr.DataArray) -> Grid:
    """Decide whether an array still gives its height system, if no checksum covers its nodes."""
    about = grid.description
    has_checksum = about.checksum and is_for_lattice(about.checksum, grid.lattice)
    if about.quantity != GEOID_HEIGHT or has_checksum:
        return grid
    origin = array.encoding.get(_ORIGIN)
    agrees = origin.agrees_with(grid) if origin else None
    if agrees:
        return replace(grid, description=replace(about, checksum=None))
    is_producers_claim = about.max_degree is None and not CUSTOM_NAME.match(about.system or "")
    is_only_selected = origin or "source" in array.encoding  # xarray notes a file's name there.
    if agrees is None and (is_producers_claim or is_only_selected):
        return grid
    return replace(grid, description=changed(grid))


def as_geoid_grid(array: xr.DataArray) -> Grid:
    """Convert an array to a grid, with the same checks that it is a geoid as a file gets."""
    return checked_against_origin(checked_if_foreign(from_data_array(array)), array)
