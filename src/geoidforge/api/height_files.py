"""Converting the heights in a file."""

from collections.abc import Mapping

import xarray as xr

from geoidforge.api.arguments import PathLike, as_choice, as_path, of_type
from geoidforge.api.point_heights import height_change
from geoidforge.formats.tables.point_columns import PointColumns
from geoidforge.formats.tables.titles import ANGLE_UNITS, HEIGHT_UNITS
from geoidforge.geoids.height_change import given_kind
from geoidforge.geoids.opening import local_datum
from geoidforge.model.model import Model
from geoidforge.operations import height_conversion
from geoidforge.operations.point_lists import ROLES, PointOptions
from geoidforge.support.inputs import operation


@operation()
def convert_file(
    model_or_grid: Model | xr.DataArray,
    path: PathLike,
    output: PathLike,
    to: str = "orthometric",
    *,
    from_geoid: Model | xr.DataArray | None = None,
    method: str | None = None,
    frame: str | None = None,
    band: int | str | None = None,
    result_unit: str = "m",
    crs: str | None = None,
    height_unit: str | None = None,
    outside: str = "error",
    datum: str | None = None,
    columns: Mapping[str, str] | None = None,
    angle_unit: str | None = None,
    encoding: str | None = None,
) -> None:
    """Convert the heights in a file, as `geoidforge height` does, whole or not at all.

    A message that names an option, such as `--height-unit`, means the keyword of that name.

    Parameters
    ----------
    model_or_grid
        A model, or a grid of geoid heights.
    path
        A list of points, a raster, a GeoPackage, a Shapefile, GeoJSON, GPX, LAS or LAZ.
    output
        The file to write, in the same format. A raster becomes a GeoTIFF, and a list text.
    to
        "orthometric" or "ellipsoid".
    from_geoid
        If the given heights are already orthometric: the model or grid that they refer to. They are
        moved from it to `model_or_grid`.
    method
        How to interpolate in a grid: "spline", the default, or "bilinear".
    frame
        The reference frame of the ellipsoid heights, given or computed, such as "ITRF2014" or
        "EPSG:6319". By default it is the geoid's own, or for given heights the one that the file
        states.
    band
        The number or name of a raster's band, or the name of a NetCDF variable.
    result_unit
        "m", "ft" or "usft".
    crs
        The file's reference system, such as "EPSG:32632", where it states none or a wrong one.
    height_unit
        The unit of the given heights: "m", "ft" or "usft".
    outside
        For a point or pixel where a grid has no value: "error", or "empty" to leave it so.
    datum
        For a list on a local datum: its code, such as "NAS-C".
    columns
        For a list: the title or number of its "latitude", "longitude" or "height".
    angle_unit
        For a list: the unit of its angles, as `--angle-unit` takes it.
    encoding
        For a list: its code page, if that is not Unicode or cp1252.

    Examples
    --------
    >>> with open("marks.csv", "w") as file:
    ...     print("lat,lon,ellipsoid_height\\n0,0,100", file=file)
    >>> gf.convert_file(gf.read_model("EGM96"), "marks.csv", "levelled.csv")
    >>> with open("levelled.csv") as file:
    ...     print(file.read().split()[-1])
    0,0,100,82.838
    """
    change = height_change(model_or_grid, to, from_geoid, method, datum, frame, result_unit)
    named = of_type(
        dict(columns) if isinstance(columns, Mapping) else columns or {}, dict, "columns"
    )
    stated = PointColumns(
        named={as_choice(role, ROLES, "a column's role"): str(v) for role, v in named.items()},
        height_unit=height_unit and as_choice(height_unit, HEIGHT_UNITS, "height_unit"),
        angle_unit=angle_unit and as_choice(angle_unit, ANGLE_UNITS, "angle_unit"),
        crs=None if crs is None else str(crs),
    )
    options = PointOptions(
        stated,
        encoding=encoding and of_type(encoding, str, "encoding"),
        allow_gaps=as_choice(outside, ("error", "empty"), "outside") == "empty",
    )
    given = given_kind(to, from_geoid is not None)
    request = height_conversion.HeightRequest(
        given,
        to,
        lambda: change,
        local_datum(datum),
        options,
        None if band is None else str(band),
        None if result_unit == "m" else result_unit,
    )
    height_conversion.convert_file(request, as_path(path, "path"), as_path(output, "output"))
