"""The contours as one GeoPackage in geographic coordinates."""

import io
from datetime import date
from pathlib import Path

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from geoidforge.charts.contours import chosen_interval, trace
from geoidforge.charts.field import Field
from geoidforge.charts.style import index_step
from geoidforge.charts.subject import metadata, own_frame
from geoidforge.grid.grid import Grid
from geoidforge.support.dates import product_date
from geoidforge.support.output import write_pieces

_TOLERANCE = 0.05  # cells


def write_contours(grid: Grid, interval: float | None, path: Path) -> None:
    """An interval of None is chosen to suit the values, as on the chart."""
    interval, frame = interval or chosen_interval(grid), own_frame(grid.description)
    field, about = Field.of(grid.without_margin()), grid.description
    lattice, lines, steps = field.lattice, [], []
    scale = lattice.longitude_step, -lattice.latitude_step
    corner = lattice.principal_west, lattice.north
    for step, traced in trace(field.values, interval, _TOLERANCE).items():
        for line in traced:
            parts = _split_at_antimeridian(shapely.LineString(line * scale + corner))
            lines += parts
            steps += [step] * len(parts)
    day = product_date(about.conventions.release_date) or date(1980, 1, 1)
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": f"{day}T00:00:00.000Z"})
    attribution = dict(grid.attribution or {})
    if "identifier" in attribution:  # Under that key, GDAL would make it the layer's title.
        attribution["release_identifier"] = attribution.pop("identifier")
    # In memory, because pyogrio takes a path for a URL, and cuts it at ";" and "!".
    pyogrio.raw.write(
        scratch := io.BytesIO(),
        shapely.to_wkb(np.array(lines, object)),
        [
            np.round(np.array(steps, float) * interval, 9),
            np.array(steps) % index_step(interval) == 0,
        ],
        ["height", "is_index"],
        layer="geoid_contours",
        driver="GPKG",
        geometry_type="LineString",
        crs=frame.to_wkt() if frame else "EPSG:4326",
        dataset_options={"VERSION": "1.2"},
        layer_metadata={"height_unit": "m", **metadata(about), **attribution},
    )
    write_pieces(path, [scratch.getbuffer()])


def _split_at_antimeridian(line: shapely.LineString) -> list[shapely.LineString]:
    if line.bounds[2] <= 180 + 1e-9:
        return [shapely.transform(line, lambda xy: np.clip(xy, (-180, -90), (180, 90)))]
    west, east = (shapely.clip_by_rect(line, x, -91, x + 360, 91) for x in (-180, 180))
    east = shapely.transform(east, lambda xy: xy - (360, 0))
    return [part for part in shapely.get_parts([west, east]) if part.length > 0]
