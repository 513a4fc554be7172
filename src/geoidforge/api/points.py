"""A model's values at points."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geoidforge.api.arguments import Result, of_type, pointwise, several_quantities
from geoidforge.formats.grids.cf import variable_attributes
from geoidforge.grid.grid import Description
from geoidforge.model.model import Model
from geoidforge.model.quantities import find_quantity
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis import synthesizer


def synthesize_points(
    model: Model,
    latitude: ArrayLike,
    longitude: ArrayLike,
    *,
    quantity: str | Sequence[str] = "geoid_height",
    height: ArrayLike = 0.0,
    cores: int | None = None,
) -> Result:
    """Compute the geoid height, or other quantities of NGA.SIG.0025 Table 4, at points.

    Parameters
    ----------
    model
        From `read_model` or `Model.from_arrays`.
    latitude, longitude
        Geodetic, in degrees.
    quantity
        The name of one of the 15 quantities; or a list of names, or "all".
    height
        Above the ellipsoid, in metres.
    cores
        The largest number of cores to use; all by default.

    Returns
    -------
    array or Dataset
        Values in the quantity's unit, such as metres or mGal. A list of names gives a Dataset.

    Examples
    --------
    >>> model = gf.read_model("EGM96")
    >>> print(f"{gf.synthesize_points(model, 38.628155, -90.220845):.3f}")
    -31.629
    >>> both = gf.synthesize_points(model, [0, 1], 0, quantity=["geoid_height", "gravity_anomaly"])
    >>> both.gravity_anomaly.units
    'mGal'
    """
    source = synthesizer.Synthesizer(of_type(model, Model, "model"))
    several = several_quantities(quantity)
    wanted = several or [find_quantity(str(quantity))]
    with using_cores(cores):
        results = pointwise(
            lambda *point: source.at_points(wanted, *point),
            latitude=latitude,
            longitude=longitude,
            height=height,
        )
    if not several and isinstance(results[0], np.ndarray):
        return results[0]
    arrays = {}
    for each, values in zip(wanted, results, strict=True):
        attributes = variable_attributes(Description.of(model, each))
        attributes.pop("ellipsoid_height", None)  # Each point has its own.
        labelled = (
            xr.DataArray(values, dims=("point",) if values.ndim == 1 else None)
            if isinstance(values, np.ndarray)
            else values
        )
        arrays[each.name] = labelled.rename(each.name).assign_attrs(attributes)
    return xr.Dataset(arrays) if several else arrays[wanted[0].name]


def gravity_potential(
    model: Model, latitude: ArrayLike, longitude: ArrayLike, height: ArrayLike = 0.0
) -> Result:
    """Compute W = V + Φ, gravitation and rotation together (TR 8350.2, equations 5-1 and 5-2).

    Parameters
    ----------
    model
        From `read_model` or `Model.from_arrays`.
    latitude, longitude
        Geodetic, in degrees.
    height
        Above the ellipsoid, in metres.

    Returns
    -------
    array
        The potential, in m²/s².

    Examples
    --------
    >>> print(f"{gf.gravity_potential(gf.read_model('EGM96'), 0, 0, 17.16):.0f}")
    62636857
    """
    of_type(model, Model, "model")

    def compute(*point: Floats) -> list[Floats]:
        return [synthesizer.gravity_potential(model, *coordinates(*point))]

    return pointwise(compute, latitude=latitude, longitude=longitude, height=height)[0]
