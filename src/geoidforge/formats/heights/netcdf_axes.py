"""Refuse a NetCDF variable whose pixels GDAL would put in the wrong places."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.grids.netcdf_library import netcdf_file, netcdf_turn

_NORTHWARD_NAMES = ("lat", "latitude", "projection_y_coordinate")
_NORTHWARD_UNITS = ("degrees_north", "degree_north", "degrees_n", "degree_n")


def _runs_north(axis: Any) -> bool:
    names = axis.name, getattr(axis, "standard_name", "")
    is_named = any(str(name).lower() in _NORTHWARD_NAMES for name in names)
    is_in_latitudes = str(getattr(axis, "units", "")).lower() in _NORTHWARD_UNITS
    return is_named or is_in_latitudes or axis.name == "y" or str(getattr(axis, "axis", "")) == "Y"


def _is_even(axis: Any) -> bool:
    """Tell whether each coordinate lies in its own pixel, allowing for rounding in the file."""
    stored = np.ma.getdata(axis[:])
    if stored.size < 3 or stored.dtype.kind not in "fiu":
        return True
    values = stored.astype(float)
    if str(getattr(axis, "units", "")).startswith("degree"):
        values = np.unwrap(values, period=360)
    even, step = np.linspace(values[0], values[-1], values.size, retstep=True)
    rounding = 2 * np.spacing(np.abs(stored).max()) if stored.dtype.kind == "f" else 1
    return not (np.abs(values - even) > max(abs(step) / 2, rounding)).any()


def require_raster_axes(path: Path, name: str) -> None:
    """GDAL takes the last dimension for x, and spreads either one evenly between its ends."""
    # What only GDAL can open or find, such as a packed file, is left to GDAL.
    with suppress(OSError, LookupError, RuntimeError), netcdf_turn(), netcdf_file(path) as file:
        dimensions = file[name].get_dims()[-2:]
        found = (each.group().variables.get(each.name) for each in dimensions)
        axes = [axis for axis in found if axis is not None and axis.ndim == 1]
        if len(axes) == 2 and _runs_north(axes[1]) and not _runs_north(axes[0]):
            x, y = (axis.name for axis in axes)
            raise InputError(
                f"{path}: {excerpt(name)} has its dimensions in the order {x}, {y}, and GDAL would "
                f"exchange them. Store it as {y}, {x}, for example with xarray's transpose."
            )
        for axis in axes:
            if not _is_even(axis):
                raise InputError(
                    f"{path}: {excerpt(axis.name)} is not evenly spaced, as a raster's pixels are. "
                    "Resample it to even steps, for example with xarray's interp."
                )
