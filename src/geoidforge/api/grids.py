"""Grids as xarray's labelled arrays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from geoidforge.api.arguments import (
    PathLike,
    Result,
    as_choice,
    as_number,
    as_path,
    of_type,
    pointwise,
    several_quantities,
)
from geoidforge.errors import InputError, notice
from geoidforge.formats.grids import grid_formats
from geoidforge.formats.grids.data_array import (
    checked_against_origin,
    from_data_array,
    to_data_array,
)
from geoidforge.formats.grids.foreign import with_marks_as_gaps
from geoidforge.formats.text.unpack import container_of
from geoidforge.geoids.opening import geoid_of
from geoidforge.grid.grid import Description
from geoidforge.grid.interpolation import Interpolator, method_for
from geoidforge.grid.lattice import Lattice, default_spacing
from geoidforge.model.model import Model
from geoidforge.model.quantities import find_quantity
from geoidforge.operations.grid_recognition import recognised
from geoidforge.operations.grid_within_tolerance import check_tolerance, write_within
from geoidforge.support.inputs import operation
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis.whole_grids import grid_in_memory


def synthesize_grid(
    model: Model,
    spacing: float | None = None,
    *,
    quantity: str | Sequence[str] = "geoid_height",
    height: float = 0.0,
    bounds: Sequence[float] | None = None,
    cores: int | None = None,
) -> Any:
    """Compute the geoid height, or other quantities of NGA.SIG.0025 Table 4, at a grid's nodes.

    Parameters
    ----------
    model
        From `read_model` or `Model.from_arrays`.
    spacing
        Between the nodes, in minutes. By default it is chosen from the model's degree.
    quantity
        The name of one of the 15 quantities; or a list of names, or "all".
    height
        The height of the nodes above the ellipsoid, in metres.
    bounds
        North, south, west and east, in degrees. The globe runs from -180 to 180, both included;
        across the antimeridian, longitudes rise past 180.
    cores
        The largest number of cores to use; all by default.

    Returns
    -------
    DataArray or Dataset
        Over `latitude` and `longitude`, north row first, with its CRS, its unit and the model's
        conventions. A list of names gives a Dataset.

    Examples
    --------
    >>> grid = gf.synthesize_grid(gf.read_model("EGM96"), 15, bounds=(1, 0, 0, 2))
    >>> grid.shape, f"{grid.sel(latitude=0, longitude=0).item():.3f}"
    ((5, 9), '17.162')
    """
    of_type(model, Model, "model")
    spacing = (
        default_spacing(model.max_degree) if spacing is None else as_number(spacing, "spacing")
    )
    lattice, several = Lattice.from_spacing(spacing, bounds), several_quantities(quantity)
    arrays = []
    for each in several or [find_quantity(str(quantity))]:
        about = Description.of(model, each, as_number(height, "height"))
        with using_cores(cores):
            arrays.append(to_data_array(grid_in_memory(model, lattice, about)))
    return xr.Dataset({array.name: array for array in arrays}) if several else arrays[0]


def read_grid(path: PathLike) -> xr.DataArray:
    """Read a grid file of any supported format, with the conventions that it states.

    Beyond four million nodes, values are read when they are used; `.load()` reads them all.

    Parameters
    ----------
    path
        NGA.SIG.0025's Appendix C, NetCDF, GeoTIFF, GTX, PGM, ISG, Trimble's .ggf, another
        producer's grid, or a release.

    Returns
    -------
    DataArray
        As from `synthesize_grid`, with NaN in any gaps.

    Examples
    --------
    >>> gf.write_grid(gf.synthesize_grid(gf.read_model("EGM96"), 60), "egm96.txt")
    >>> gf.read_grid("egm96.txt").tide_system
    'tide_free'
    """
    grid = grid_formats.read_grid(as_path(path, "path"))
    if grid.subgrids:
        notice(f"{path} has {len(grid.subgrids):,} further grids, which one array cannot hold.")
    array = to_data_array(recognised(grid))
    array.encoding["source"] = str(container_of(as_path(path, "path")).absolute())
    return array


@operation()
def write_grid(
    grid: xr.DataArray,
    path: PathLike,
    *,
    model: Model | None = None,
    tolerance: float | None = None,
) -> None:
    """Write a grid with its conventions, whole or not at all, as `geoidforge grid` does.

    Parameters
    ----------
    grid
        Over evenly spaced latitudes and longitudes in degrees, with NaN in any gaps.
    path
        Its suffix picks the format: .txt (NGA.SIG.0025's Appendix C), .nc, .tif, .gtx, .pgm, .isg
        or .ggf. Each keeps the grid's frame and height system, and all but .txt and .pgm hold gaps.
        An array whose values were changed counts as a new geoid, and is named after a checksum of
        its values.
    model, tolerance
        For a .tif: the model that the grid was computed from, and a tolerance in metres. Finer
        subgrids are added wherever PROJ would be further than that from the model. If PROJ still
        exceeds the tolerance, nothing is written, and `CheckFailedError` is raised.

    Examples
    --------
    >>> grid = gf.synthesize_grid(gf.read_model("EGM96"), 5, bounds=(48, 45, 5, 11))
    >>> gf.write_grid(grid, "alps.tif")
    >>> gf.read_grid("alps.tif").shape
    (37, 73)
    """
    found, path = with_marks_as_gaps(from_data_array(grid)), as_path(path, "path")
    grid_formats.format_for(path).check(found.lattice, found.description.quantity)
    if model is None and tolerance is None:
        grid_formats.write_grid(recognised(checked_against_origin(found, grid)), path)
        return
    if model is None or tolerance is None:
        raise InputError("model and tolerance go together.")
    geoid, tolerance = geoid_of(of_type(model, Model, "model")), as_number(tolerance, "tolerance")
    check_tolerance(tolerance, found.description.quantity, path)
    write_within(tolerance, geoid, replace(found, description=geoid.description), path)


def interpolate(
    grid: xr.DataArray,
    latitude: ArrayLike,
    longitude: ArrayLike,
    method: str = "spline",
    *,
    outside: str = "error",
) -> Result:
    """Look up values between a grid's nodes.

    Parameters
    ----------
    grid
        Over evenly spaced latitudes and longitudes.
    latitude, longitude
        Geodetic, in degrees.
    method
        "spline", the cubic B-spline that meets the 0.01 m of NGA.SIG.0025 6.5; or "bilinear", the
        formula of TR 8350.2, Table 6.2. A notice says if the grid states another, in its
        attribute `interpolation_method`.
    outside
        For a point outside the grid or in a gap: "error" raises `InputError`, and "nan" gives NaN.

    Returns
    -------
    array
        Values in the grid's unit.

    Examples
    --------
    >>> grid = gf.synthesize_grid(gf.read_model("EGM96"), 5, bounds=(48, 45, 5, 11))
    >>> gf.interpolate(grid, [46.5, 0], 8, outside="nan").round(3)
    array([50.683,    nan])
    """
    as_choice(outside, ("error", "nan"), "outside")
    method = of_type(method, str, "method")
    found = with_marks_as_gaps(from_data_array(grid))
    interpolator = Interpolator(found, method_for(found, method))
    look_up = interpolator.where_possible if outside == "nan" else interpolator
    return pointwise(lambda *point: [look_up(*point)], latitude=latitude, longitude=longitude)[0]
