"""Fitting a geoid to bench marks."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from geoidforge.api.arguments import PathLike, as_keys, as_number, as_path, of_type
from geoidforge.editions.fit_keys import Fit
from geoidforge.errors import InputError
from geoidforge.formats.grids.data_array import as_geoid_grid, to_data_array
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.grid.grid import Grid
from geoidforge.grid.standard_error import standard_error_of
from geoidforge.model.model import Model
from geoidforge.support.inputs import note_inputs, operation
from geoidforge.support.parallel import using_cores

_FIGURES = ("count", "leave_one_out_rms", "normalized_rms", "block_rms", "block_size_km")


def _source(given: object) -> Model | Grid:
    if isinstance(given, Model):
        return of_type(given, Model, "model_or_grid")
    if isinstance(given, xr.DataArray):
        note_inputs(*filter(None, [given.encoding.get("source")]))
        return as_geoid_grid(given)
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            "model_or_grid must be a Model, a DataArray or a grid's path, not a "
            f"{type(given).__name__}."
        )
    return read_grid(as_path(given, "model_or_grid"))


@operation()
def fit_geoid(
    model_or_grid: Model | xr.DataArray | PathLike,
    levelling: PathLike | Sequence[PathLike],
    *,
    bounds: Sequence[float] | None = None,
    spacing: float | None = None,
    frame: str | int | None = None,
    height_system: str | int | None = None,
    method: str | None = None,
    output: PathLike | None = None,
    cores: int | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Fit a geoid to GNSS/levelling by least-squares collocation, as `geoidforge fit` does.

    Parameters
    ----------
    model_or_grid
        The base: a model, a grid as an array, or the path of a grid.
    levelling
        A list of bench marks with h and H, or with h - H; or several such files.
    bounds
        North, south, west and east, in degrees. By default, the marks with a margin.
    spacing
        Between the nodes, in minutes. By default it keeps the bilinear formula within 0.01 m.
    frame, height_system
        The reference frame of the marks' ellipsoid heights, and the system of their levelled
        heights: each an EPSG code or a name.
    method
        How to interpolate in a base grid: "spline" or "bilinear".
    output
        A grid file to write, with the command's three other files beside it.
    cores
        The largest number of cores to use; all by default.
    **keys
        Keys of an edition's `fit`, such as `normal_heights`, `columns`, `signal` and `noise` in
        metres, and `correlation_length` in kilometres.

    Returns
    -------
    Dataset
        `geoid_height` and `standard_error` in metres, over `latitude` and `longitude`. Along
        `mark`, it has each mark's `leave_one_out_error`, `leave_one_out_sigma`, `block_error` and
        `blunder`. Its attributes include `count` and `leave_one_out_rms`.

    Examples
    --------
    >>> with open("marks.csv", "w") as file:
    ...     print("lat,lon,N\\n0,0,17.66\\n1,0,17.56\\n0,1,17.50\\n1,1,17.41", file=file)
    >>> fitted = gf.fit_geoid(gf.read_model("EGM96"), "marks.csv", signal=0, frame="WGS 84")
    >>> fitted.attrs["count"], f"{fitted.geoid_height.sel(latitude=0, longitude=0):.1f}"
    (4, '17.6')
    """
    from geoidforge.operations.geoid_fitting import FitFiles, FitRequest, fit, write_fit

    given = levelling if isinstance(levelling, list | tuple) else [levelling]
    files = [as_path(each, "levelling") for each in given]
    options = as_keys(Fit, keys | {"levelling": files}, "fit_geoid")
    if options.max_rms or options.base:
        raise InputError(
            "max_rms and base are for a release. Give them to build_release, under fit."
        )
    request = FitRequest(
        options.levelling,
        options,
        bounds=bounds,
        spacing=None if spacing is None else as_number(spacing, "spacing"),
        frame=None if frame is None else str(frame),
        height_system=None if height_system is None else str(height_system),
        method=None if method is None else of_type(method, str, "method"),
    )
    with using_cores(cores):
        source = _source(model_or_grid)
        if output is None:
            fitted = fit(source, request, "Fitted")
        else:
            fitted = write_fit(source, request, FitFiles(as_path(output, "output")))

    error = replace(fitted.standard_error, description=standard_error_of(fitted.grid.description))
    marks, record = fitted.marks, fitted.record
    variables: dict[str, Any] = {
        "geoid_height": to_data_array(fitted.grid),
        "standard_error": to_data_array(error).variable,
        **{name: ("mark", each, {"units": "m"}) for name, each in fitted.mark_results().items()},
        "blunder": ("mark", fitted.adjustment.are_blunders),
    }
    places = {"mark_latitude": marks.latitude, "mark_longitude": marks.longitude}
    figures = {key: record[key] for key in ("base", "method", *_FIGURES, "bilinear_error")}
    figures |= {key: record["covariance"][key] for key in ("signal", "correlation_length", "noise")}
    return xr.Dataset(
        variables,
        {name: ("mark", each) for name, each in (places | {"mark_line": marks.lines}).items()},
        {key: value for key, value in figures.items() if value is not None},
    )
