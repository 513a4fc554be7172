"""Convert the heights of points with a geoid."""

import xarray as xr
from numpy.typing import ArrayLike

from geoidforge.api.arguments import Result, as_choice, of_type, pointwise
from geoidforge.formats.grids.data_array import as_geoid_grid
from geoidforge.geoids.height_change import KINDS, HeightChange
from geoidforge.geoids.opening import local_datum
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.operations.height_conversion import open_change
from geoidforge.references.length_units import RESULT_UNITS
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.inputs import note_files_of, note_inputs


def convert_heights(
    geoid: Model | xr.DataArray,
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike,
    to: str = "orthometric",
    *,
    from_geoid: Model | xr.DataArray | None = None,
    method: str | None = None,
    datum: str | None = None,
    frame: str | None = None,
) -> Result:
    """Convert between the ellipsoid height h and the orthometric height H = h − N.

    This is the relation of NGA.SIG.0025 6.5, as `geoidforge height` applies it.

    Parameters
    ----------
    geoid
        A model, or a grid of geoid heights.
    latitude, longitude
        Geodetic, in degrees.
    height
        The heights that you have, in metres.
    to
        "orthometric" or "ellipsoid".
    from_geoid
        If the given heights are already orthometric: the model or grid that they refer to. They are
        moved from it to `geoid`.
    method
        How to interpolate in a grid: "spline" or "bilinear". By default it is as the grid states,
        and else the spline.
    datum
        The code of a local datum, such as "NAS-C", that positions and ellipsoid heights are on.
    frame
        The reference frame of the ellipsoid heights, given or computed, such as "ITRF2014" or
        "EPSG:6319". By default it is the geoid's own.

    Returns
    -------
    array
        The other kind of height, in metres. With a chart datum's grid, orthometric heights are
        depths, positive downward.

    Examples
    --------
    >>> print(f"{gf.convert_heights(gf.read_model('EGM96'), 0, 0, 100, to='orthometric'):.3f}")
    82.838
    """
    change = height_change(geoid, to, from_geoid, method, datum, frame)
    transformation = change.for_data("the points", [], [])

    def compute(*point: Floats) -> list[Floats]:
        return [transformation.apply(*coordinates(*point))]

    point = {"latitude": latitude, "longitude": longitude, "height": height}
    return pointwise(compute, takes_depths=transformation.is_depth, **point)[0]


def _model_or_grid(given: Model | xr.DataArray) -> Model | Grid:
    if isinstance(given, Model):
        note_files_of(given)
        return given
    grid = as_geoid_grid(given)
    note_inputs(*filter(None, [given.encoding.get("source")]))  # where xarray keeps an array's file
    return grid


def height_change(
    geoid: Model | xr.DataArray,
    to: str,
    from_geoid: Model | xr.DataArray | None,
    method: str | None,
    datum: str | None,
    frame: str | None,
    result_unit: str = "m",
) -> HeightChange:
    """Check the arguments that `convert_heights` and `convert_file` share."""
    as_choice(to, KINDS, "to")
    given = [geoid] if from_geoid is None else [geoid, from_geoid]
    sources = [_model_or_grid(each) for each in given]
    method = None if method is None else of_type(method, str, "method")
    frame = None if frame is None else str(frame)
    as_choice(result_unit, RESULT_UNITS, "result_unit")
    return open_change(to, sources, method, local_datum(datum), frame, result_unit)
