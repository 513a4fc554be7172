"""Which of a release's grids to give PROJ, how close that comes, and a line to try it with."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.checks.results import Result
from geoidforge.errors import collected_notices
from geoidforge.geoids.geoid import Geoid
from geoidforge.release.contents import ReleaseFile
from geoidforge.support.arrays import wrap_longitude

_PREFERRED = ("grid_proj", "grid_tif", "grid_gtx")
_FOR_CHART_DATUM = ("grid_gtx", "grid_tif")  # PROJ 9.1 cannot open the GeoTIFF of one.
_ELLIPSOID_HEIGHT = 100  # metres, in the example
_TRIED = 200  # places each way, to find one that is in no gap


@dataclass(frozen=True)
class ProjAdvice:
    file: ReleaseFile
    # How far PROJ's bilinear formula can be from the release's own method, in metres.
    # None where it is that method, or where subgrids keep it within 0.01 m.
    error: float | None
    command: str
    height: float  # what the command prints


def example_place(geoid: Geoid) -> tuple[float, float, float]:
    """Return a latitude, a longitude and N there. It is off centre, so that a swap would show."""
    north, south, west, east = geoid.area
    southward, eastward = (np.indices((_TRIED, _TRIED)).reshape(2, -1) + 0.5) / _TRIED
    order = np.argsort(np.hypot(southward - 0.285, eastward - 0.55), kind="stable")
    decimals = max(1, 2 - int(np.floor(np.log10(min(north - south, east - west)))))
    latitudes = np.round(north + (south - north) * southward[order], decimals)
    longitudes = np.round(wrap_longitude(west + (east - west) * eastward[order]), decimals)
    with collected_notices():  # of the grid's edges
        heights = geoid.where_possible(latitudes[:1], longitudes[:1])
        if np.isnan(heights[0]):
            heights = geoid.where_possible(latitudes, longitudes)
    first = np.argmax(np.isfinite(heights))
    return float(latitudes[first]), float(longitudes[first]), float(heights[first])


def _command(file: ReleaseFile, latitude: float, longitude: float) -> str:
    name, before = file.name, ""
    if not re.fullmatch(r"[\w./+-]+", name):  # A PROJ string cannot hold every name.
        name = f"geoid{file.path.suffix}"
        before = f"cp {shlex.quote(file.name)} {name}\n"
    point = f"{longitude:z.10g} {latitude:z.10g} {_ELLIPSOID_HEIGHT} 0"
    return f"{before}echo {point} | cct -d 3 +proj=vgridshift +grids=./{name}"


def bilinear_error(checks: Mapping[str, Result]) -> float | None:
    """Return how far the bilinear formula was found from a geoid that is meant for the spline."""
    found = checks.get("bilinear_between_nodes") or checks.get("bilinear_against_spline")
    return found["value"] if found else None


def proj_advice(
    geoid: Geoid, products: Sequence[ReleaseFile], checks: Mapping[str, Result]
) -> ProjAdvice | None:
    grids = {file.product: file for file in products if file.part == "grid"}
    preferred = _FOR_CHART_DATUM if geoid.is_depth else _PREFERRED
    if not (file := next((grids[key] for key in preferred if key in grids), None)):
        return None
    latitude, longitude, geoid_height = example_place(geoid)
    return ProjAdvice(
        file,
        error=None if file.product == "grid_proj" else bilinear_error(checks),
        command=_command(file, latitude, longitude),
        height=_ELLIPSOID_HEIGHT - geoid_height,
    )
