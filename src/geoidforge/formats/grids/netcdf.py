"""Grids as NetCDF-4, following CF-1.11 and ACDD-1.3."""

import weakref
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.grids.binary_values import require_modest_block
from geoidforge.formats.grids.cf import (
    AXES,
    axis_attributes,
    axis_of,
    convention_attributes,
    describe,
    in_metres,
    named_quantity,
    names_errors,
    reference_attributes,
    refuse_errors_alone,
    refuse_other_offsets,
    variable_attributes,
    with_grid_mapping,
)
from geoidforge.formats.grids.netcdf_library import (
    close_soon,
    netcdf_file,
    netcdf_turn,
    open_dataset,
)
from geoidforge.formats.heights.raster_sizes import require_whole_file
from geoidforge.grid.grid import Grid, Values
from geoidforge.grid.lattice import check_size
from geoidforge.grid.orientation import oriented_grid
from geoidforge.grid.standard_error import STANDARD_ERROR
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats
from geoidforge.support.dates import product_date
from geoidforge.support.limits import MAX_AXIS_NODES
from geoidforge.support.output import atomic
from geoidforge.version import __version__

_CHUNK = 256
_ACDD_NAMES = {"producer": "creator_name", "licence": "license", "identifier": "id"}


def _global_attributes(grid: Grid) -> dict[str, Any]:
    from geoidforge.grid.reference_system import frame_title  # Reading needs no PROJ.

    about, lattice = grid.description, grid.lattice
    frame = frame_title(about)
    conventions, quantity = about.conventions, about.quantity
    created = product_date(conventions.release_date)
    south, north, west, east = lattice.south, lattice.north, lattice.west, lattice.east
    corners = ((south, west), (north, west), (north, east), (south, east), (south, west))
    attributes = {
        "Conventions": "CF-1.11, ACDD-1.3",
        "title": f"{about.model_name} {quantity.long_name}",
        "summary": (
            f"The {quantity.long_name} of the Earth Gravitational Model {about.model_name} at "
            f"nodes {lattice.spacing:g} minutes apart in {frame} "
            "geodetic latitude and longitude."
        ),
        "keywords": "EARTH SCIENCE > SOLID EARTH > "
        + (
            "GEODETICS > GEOID CHARACTERISTICS"
            if quantity in (GEOID_HEIGHT, STANDARD_ERROR)
            else "GRAVITY/GRAVITATIONAL FIELD"
        ),
        "keywords_vocabulary": "GCMD Science Keywords",
        "source": f"spherical harmonic synthesis of {about.model_name}",
        "history": f"Synthesized by geoidforge {__version__}",
        "references": "NGA.SIG.0025_1.0_EGM, Earth Gravitational Model and Geoid Heights, 2019",
        "comment": "Values are at the nodes; they are not means over cells.",
        "processing_level": "model output",
        "cdm_data_type": "Grid",
        "date_created": created,
        "date_issued": conventions.release_date,
        "time_coverage_start": conventions.epoch and date(conventions.epoch, 1, 1),
        "time_coverage_end": conventions.valid_until,
        "geospatial_bounds": f"POLYGON (({', '.join(f'{y:g} {x:g}' for y, x in corners)}))",
        "geospatial_bounds_crs": "EPSG:4326" if frame == "WGS 84" else None,
        "geospatial_lat_min": south,
        "geospatial_lat_max": north,
        "geospatial_lat_units": "degrees_north",
        "geospatial_lat_resolution": f"{lattice.spacing:g} arc minutes",
        "geospatial_lon_min": west,
        "geospatial_lon_max": east,
        "geospatial_lon_units": "degrees_east",
        "geospatial_lon_resolution": f"{lattice.longitude_step * 60:g} arc minutes",
        **convention_attributes(about),
    }
    attributes |= {_ACDD_NAMES[key]: value for key, value in (grid.attribution or {}).items()}
    if about.max_degree is None:  # The grid was not synthesized from a model.
        attributes["summary"] = f"The {quantity.long_name} at nodes; reference frame: {frame}."
        attributes["history"] = f"Written by geoidforge {__version__}"
        attributes |= dict.fromkeys(("source", "references", "processing_level"))
    return {k: str(v) if isinstance(v, date) else v for k, v in attributes.items() if v is not None}


def _lay_out(out: Any, grid: Grid, references: dict[str, Any], has_gaps: bool) -> Any:
    """Write all but the values, and return the variable for them."""
    from geoidforge.grid.reference_system import geographic_crs  # Reading needs no PROJ.

    lattice, about = grid.lattice, grid.description
    out.setncatts(_global_attributes(grid))
    for name, nodes in zip(AXES, (lattice.latitudes, lattice.longitudes), strict=True):
        out.createDimension(name, len(nodes))
        axis = out.createVariable(name, "f8", (name,))
        # Without this range, GMT takes the nodes for the centres of pixels.
        axis.setncatts(axis_attributes(name) | {"actual_range": [nodes.min(), nodes.max()]})
        axis[:] = nodes
    out.createVariable("crs", "i4").setncatts(geographic_crs(about).to_cf())
    variable = out.createVariable(
        about.quantity.name,
        "f4",
        tuple(AXES),
        compression="zlib",
        complevel=1,
        chunksizes=[min(_CHUNK, size) for size in lattice.shape],
        fill_value=np.float32(np.nan) if has_gaps else None,
    )
    variable.setncatts(
        variable_attributes(about)
        | references
        | {"grid_mapping": "crs", "coverage_content_type": "modelResult"}
    )
    return variable


def write(grid: Grid, path: Path) -> None:
    """Write single precision, which holds a geoid height to 0.004 mm."""
    # Read the grid outside the NetCDF lock, because other threads, such as dask's, may supply its
    # values.
    references, has_gaps = reference_attributes(grid), grid.has_gaps
    with atomic(path) as partial:
        try:
            with netcdf_file(partial, "w") as out:
                with netcdf_turn():
                    variable = _lay_out(out, grid, references, has_gaps)
                for rows in grid.lattice.bands(_CHUNK * grid.lattice.columns):
                    values = grid.with_gaps(rows)
                    with netcdf_turn():
                        variable[rows] = np.where(np.isfinite(values), values, np.nan)
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise InputError(f"cannot write {path}: {error}. Is the disk full?") from None


@dataclass(frozen=True)
class _Variable:
    """Reads on demand, with fill values as NaN."""

    variable: Any
    transposed: bool
    label: str

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        try:
            with netcdf_turn():
                values = self.variable[key[::-1]].T if self.transposed else self.variable[key]
        except (RuntimeError, OSError) as error:
            raise InputError(f"{self.label} is damaged: {error}.") from None
        return np.ma.filled(values.astype(np.float64), np.nan)


def read(path: Path) -> Grid:
    """The file stays open for as long as the grid's values are referred to."""
    require_whole_file(str(path.absolute()), str(path))
    with netcdf_turn(), ExitStack() as closing:
        grid = _read(path, closing)
        weakref.finalize(grid.values, closing.pop_all().close)
    return grid


def _read(path: Path, closing: ExitStack) -> Grid:
    try:
        dataset = open_dataset(path)
        closing.callback(close_soon, dataset)
        variable = _data_variable(dataset, path)
        check_size(variable.shape[0], variable.shape[1], f"{path}: ")
        axes = [dataset[name] for name in variable.dimensions]
        for each in (variable, *axes):
            if isinstance(chunks := each.chunking(), list):
                require_modest_block(path, chunks, each.dtype)
        transposed = _axis(axes[0]) == "longitude"
        nodes = [np.ma.filled(axis[:], 0) for axis in (axes[::-1] if transposed else axes)]
        attributes = variable.__dict__
        mapping = dataset.variables.get(str(attributes.get("grid_mapping", "")).split(":")[0])
        general = dataset.__dict__
        kind = general.get("TYPE") or general.get("GDAL_TYPE")
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is damaged or cut short: {cause}.") from None
    values: Values = _Variable(variable, transposed, str(path))
    if str(kind).startswith("VERTICAL_OFFSET"):
        refuse_other_offsets(str(path), kind)
    about = describe(variable.name, attributes, str(path))
    about = with_grid_mapping(about, {} if mapping is None else mapping.__dict__)
    grid = oriented_grid(nodes[0], nodes[1], values, about, str(path))
    credit = {key: str(general[name]) for key, name in _ACDD_NAMES.items() if name in general}
    return in_metres(replace(grid, stated_attribution=credit), attributes.get("units"))


def _axis(variable: Any) -> str | None:
    """GMT calls its axes x and y, and gives no unit, unless it was told that they are degrees."""
    is_gmts = variable.name in ("x", "y") and 0 < variable.size <= MAX_AXIS_NODES
    if "units" not in variable.ncattrs() and is_gmts:
        is_latitude = variable.name == "y"
        if np.abs(variable[:]).max() <= (90 if is_latitude else 360):
            return "latitude" if is_latitude else "longitude"
    return axis_of(variable.name, variable.__dict__)


def _data_variable(dataset: Any, path: Path) -> Any:
    variables = dataset.variables
    axes = {name: _axis(v) for name, v in variables.items() if v.ndim == 1}
    grids = [
        v
        for v in variables.values()
        if v.ndim == 2
        and {axes.get(name) for name in v.dimensions} == set(AXES)
        and np.dtype(v.dtype).kind in "fiu"
    ]
    if len(grids) > 1:  # A geoid's errors may stand beside it.
        grids = [v for v in grids if v.name != STANDARD_ERROR.name]
    if named := [v for v in grids if named_quantity(v.name, v.__dict__)]:
        return next((v for v in named if v.name == GEOID_HEIGHT.name), named[0])
    refuse_errors_alone(str(path), [v.name for v in grids])
    grids = [v for v in grids if not names_errors(v.name)]
    if len(grids) != 1:
        raise InputError(
            f"{path} has {len(grids)} variables over latitude and longitude, "
            "and none is named geoid_height."
        )
    notice(
        f"{path.name} does not say what {excerpt(grids[0].name)} is; taking it for geoid heights."
    )
    return grids[0]
