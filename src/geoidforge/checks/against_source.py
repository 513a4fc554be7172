"""Check each delivered format of a grid's release, and PROJ itself, against the source grid."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from geoidforge.checks.appendices import require_appendix_c
from geoidforge.checks.grid_files import compare, require_as_meant
from geoidforge.checks.measurements import Measurements, largest
from geoidforge.checks.through_proj import proj_heights
from geoidforge.errors import InputError, collected_notices
from geoidforge.formats.grids.grid_formats import format_for
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator
from geoidforge.support.arrays import Floats, wrap_longitude

# Half a step of single precision at 128 m. Most formats hold nothing finer.
SINGLE_PRECISION = 8e-6
_MILLIMETRE = 0.001
_RANDOM_POINTS, _SEED = 100_000, 2018


def read_delivered(path: Path, source: Grid) -> tuple[Grid, float]:
    """Return a delivered grid, and the metres by which its format may round the source."""
    kind = format_for(path)
    grid = kind.module.read(path)
    require_as_meant(grid, source)
    rounding = _MILLIMETRE / 2 if path.suffix == ".txt" else kind.precision + grid.step / 2
    return grid, rounding + SINGLE_PRECISION


def measure_formats(found: Measurements, source: Grid, paths: Sequence[Path]) -> None:
    for path in paths:
        with found.reading("grid_formats", path):
            if path.suffix == ".txt":
                require_appendix_c(path, source.description.quantity.unit.decimals)
            grid, limit = read_delivered(path, source)
            compare(found, "formats_against_source", grid, source, limit)


def _random_places(grid: Grid) -> tuple[Floats, Floats]:
    north, south, west, east = grid.area
    places = np.random.default_rng(_SEED).uniform((south, west), (north, east), (_RANDOM_POINTS, 2))
    return places[:, 0], wrap_longitude(places[:, 1])


def measure_proj(found: Measurements, source: Grid, paths: Sequence[Path]) -> None:
    """PROJ interpolates only bilinearly, so compare it with bilinear values of the source."""
    latitudes, longitudes = _random_places(source)
    with collected_notices():  # Hide notices about the grid's edges.
        bilinear = Interpolator(source, "bilinear").where_possible(latitudes, longitudes)
        known = np.isfinite(bilinear)
        latitudes, longitudes, bilinear = latitudes[known], longitudes[known], bilinear[known]
        if not known.any():
            return  # Both checks are then not measured, which stops the release.
        if source.description.method == "spline":
            spline = Interpolator(source, "spline")(latitudes, longitudes)
            error, place = largest(bilinear - spline, latitudes, longitudes)
            found.add("differences", check="bilinear_against_spline", error=error, place=place)
        else:
            found.skip("the bilinear formula is this geoid's method", "bilinear_against_spline")
    for path in (path for path in paths if format_for(path).is_read_by_proj):
        try:
            errors = proj_heights(path, latitudes, longitudes) - bilinear
        except InputError:  # PROJ cannot open it.
            errors = np.full(len(bilinear), np.nan)
        error, place = largest(errors, latitudes, longitudes)
        place = f"{path.name}, {place}"
        found.add(
            "differences", check="proj_against_source", file=path.name, error=error, place=place
        )
