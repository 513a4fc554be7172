"""Convert the heights of points, of a list, or of a raster, a layer or a point cloud."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pyproj

from geoidforge.errors import InputError, notice
from geoidforge.formats.heights.height_formats import RASTER, HeightFormat, height_format
from geoidforge.formats.tables.list_statements import CHART_DATUM, GEOCENTRIC
from geoidforge.formats.tables.point_columns import option
from geoidforge.formats.tables.titles import HEIGHT_UNITS
from geoidforge.geoids.height_change import HeightChange, Transformation
from geoidforge.geoids.opening import geoid_of, refuse_idle_method
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.operations.grid_recognition import recognised
from geoidforge.operations.point_lists import (
    GivenPoints,
    PointOptions,
    PointTask,
    Prepared,
    compute_list,
)
from geoidforge.references.length_units import METRE, RESULT_UNITS, describe_unit
from geoidforge.references.reference_frames import find_frame, frame_name
from geoidforge.references.statements import Statement, of_options
from geoidforge.support.arrays import Floats
from geoidforge.support.inputs import note_inputs
from geoidforge.wgs84.ellipsoid import WGS84
from geoidforge.wgs84.reference_systems import on_ellipsoid_of

if TYPE_CHECKING:
    from geoidforge.wgs84.datum_catalogue import Datum


@dataclass(frozen=True)
class HeightRequest:
    given: str  # the kind of the given heights: "orthometric" or "ellipsoid"
    wanted: str
    open_change: Callable[[], HeightChange]  # Called late, because reading a model takes time.
    datum: "Datum | None"  # of the positions, unless it is WGS 84
    options: PointOptions
    band: str | None = None
    result_unit: str | None = None  # as the user gave it, for the title of a list's result


def open_change(
    to: str,
    sources: Sequence[Model | Grid],
    method: str | None,
    datum: "Datum | None",
    frame: str | None,
    result_unit: str | None,
) -> HeightChange:
    """`sources` has the geoid and, if the given heights are orthometric, then their own geoid."""
    refuse_idle_method(method, has_grid=any(isinstance(each, Grid) for each in sources))
    geoids = [geoid_of(_recognised(each), method, datum) for each in sources]
    return HeightChange.to(
        to,
        geoids[0],
        earlier=geoids[1] if geoids[1:] else None,
        frame=find_frame(frame) if frame else None,
        result_unit=RESULT_UNITS[result_unit or "m"],
    )


def _recognised(source: Model | Grid) -> Model | Grid:
    return source if isinstance(source, Model) else recognised(source)


def _options(request: HeightRequest) -> list[Statement]:
    stated = request.options.columns
    return of_options(stated.crs, HEIGHT_UNITS.get(stated.height_unit or ""))


def _transformation(request: HeightRequest, points: GivenPoints) -> Transformation:
    change, said, options = request.open_change(), list(points.statements), _options(request)
    if change.source and change.source.is_depth:
        said = [each for each in said if each.surface is not CHART_DATUM]
    if request.datum:  # The positions stay on that datum, whatever their CRS.
        said, options = ([replace(s, positions=None) for s in each] for each in (said, options))
    return change.for_data(points.label, said, options)


def _frame_of_geocentric(transformation: Transformation) -> pyproj.CRS | None:
    """Return the frame of X, Y and Z, if its ellipsoid is not the one they were read with."""
    change, label = transformation.change, transformation.label
    surface = transformation.stated.surface
    named = change.frame or (surface.crs if surface else None)
    frame = named or change.geoids[0].frame
    if not (frame and frame.ellipsoid) or frame.ellipsoid.semi_major_metre == WGS84.semimajor_axis:
        return None
    if not named:
        raise InputError(
            f"{label}: the geoid is on {frame_name(frame)}, but X, Y and Z are seldom given in "
            "that frame. Name their frame, as in --frame ETRS89."
        )
    return frame


def _result_name(request: HeightRequest, transformation: Transformation) -> str:
    target = transformation.change.target
    name = "depth" if target and target.is_depth else f"{request.wanted}_height"
    return f"{name}_{request.result_unit}" if request.result_unit else name


def height_task(request: HeightRequest, is_list: bool = False) -> PointTask:
    def prepare(points: GivenPoints) -> Prepared:
        transformation = _transformation(request, points)
        if is_list and request.given == request.wanted:
            notice("this moves single points, not a whole elevation model (NGA.SIG.0025 6.7).")
        if is_list and transformation.metres != 1 and transformation.change.result_unit == METRE:
            unit = describe_unit(transformation.metres)
            notice(f"{points.label}: converting its heights from {unit} to metres.")
        if transformation.stated.is_depth:
            notice(f"{points.label}: its values are depths, taken as positive downwards.")
        is_geocentric = any(each is GEOCENTRIC for each in points.statements) and not request.datum
        frame = _frame_of_geocentric(transformation) if is_geocentric else None
        factor = -transformation.metres if transformation.is_depth else transformation.metres

        def compute(latitude: Floats, longitude: Floats, height: Floats) -> list[Floats]:
            if frame:
                latitude, longitude, height = on_ellipsoid_of(frame, latitude, longitude, height)
            # Undo the factor. The reader applied it, because a cell may have its own unit.
            values = height / factor
            return [transformation.apply(latitude, longitude, values, request.options.allow_gaps)]

        return Prepared(compute, [_result_name(request, transformation)], factor)

    return PointTask(
        [f"{request.wanted}_height"],
        prepare,
        request.given,
        settles_heights=True,
        local_ellipsoid=request.datum.ellipsoid if request.datum else None,
    )


def convert_file(request: HeightRequest, path: Path, output: Path | None) -> str | None:
    """Return a line that says what was converted, or None for a list."""
    if kind := height_format(path, output):
        output = kind.check_output(path, output)
        note_inputs(path)
        return _convert_geometry(request, kind, path, output)
    if request.band:
        raise InputError(f"--band goes with a raster; {path} is a list.")
    compute_list(height_task(request, is_list=True), path, output, request.options)
    return None


def _refuse_list_options(request: HeightRequest, kind: HeightFormat, path: Path) -> None:
    options = request.options
    for_lists = {
        **{option(role): name for role, name in options.columns.named.items()},
        "--angle-unit": options.columns.angle_unit,
        "--encoding": options.encoding,
        "--datum": request.datum,
        "--given": options.form,
    }
    if given := [flag for flag, value in for_lists.items() if value]:
        raise InputError(f"{given[0]} goes with a list; {path} is {kind.title}.")
    if request.band and kind != RASTER:
        raise InputError(f"--band goes with a raster; {path} is {kind.title}.")
    if options.allow_gaps and kind != RASTER:
        raise InputError(f"{path} is {kind.title}, whose points cannot be left without a height.")


def _convert_geometry(request: HeightRequest, kind: HeightFormat, path: Path, output: Path) -> str:
    from geoidforge.formats.heights.conversion import Conversion

    _refuse_list_options(request, kind, path)
    options = _options(request)
    conversion = Conversion(
        request.open_change(), options, request.options.allow_gaps, request.band
    )
    return f"{output}: {kind.convert(path, output, conversion)}."
