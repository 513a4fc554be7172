"""Derive a model's correction from a terrain model: global, without gaps, and in metres."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.heights.terrain_files import TerrainGrid, is_series, open_terrain_grid
from geoidforge.formats.heights.terrain_means import require_unit_of_metres
from geoidforge.formats.models.model_formats import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.grid.lattice import describe_bounds
from geoidforge.grid.resampling import Window, cell_means
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats
from geoidforge.support.progress import Progress
from geoidforge.synthesis.terrain_correction import Rings, derive_correction

# The Earth's heights run from -10,935 to 8,849 m, and a harmonic series overshoots a little.
_DEEPEST, _HIGHEST = -12_000, 9_500
# Any global terrain model in metres rises above this. One in kilometres, or a geoid, does not.
_LOWEST_SUMMIT = 200


def correction_from_terrain(model: Model, path: Path) -> Harmonics:
    model.require_earth()
    rings = Rings.for_model(model)
    if is_series(path):
        series = read_coefficients(path, ReadOptions("terrain", max_degree=rings.resolved_degree))
        heights = rings.values_of(series.harmonics)
        _require_metres(str(path), heights.min(), heights.max())
        heights = np.maximum(heights, 0)
    else:
        with open_terrain_grid(path) as grid:
            _require_global(grid)
            axes = grid.latitudes, grid.longitudes, rings.latitudes, rings.longitudes
            heights = cell_means(_land_heights(grid), *axes)
    return derive_correction(model, rings, heights)


def require_global_terrain(path: Path) -> None:
    """Refuse a terrain grid that is not global. Only its coordinates are read, not its heights."""
    if not is_series(path):
        with open_terrain_grid(path) as grid:
            _require_global(grid)


def _require_metres(label: str, lowest: float, highest: float) -> None:
    if lowest < _DEEPEST or highest > _HIGHEST:
        question = "Are they feet, or does a number stand for gaps without being declared so?"
    elif highest < _LOWEST_SUMMIT:
        question = "Are they kilometres, or something else than the terrain?"
    else:
        return
    raise InputError(
        f"the heights of {label} run from {lowest:,.6g} to {highest:,.6g}, so they cannot be the "
        f"Earth's in metres. {question}"
    )


def _reaches_round(nodes: Floats, span: float) -> bool:
    """Tell whether the nodes cover `span` degrees. Cell centres may lie half a step inside."""
    steps = np.abs(np.diff(np.sort(nodes)))
    return len(nodes) > 1 and bool(
        steps.min() > 0
        and steps.max() < 2 * np.median(steps)
        and -1.6 * steps.max() < np.ptp(nodes) - span < 2 * steps.max()
    )


def _require_global(grid: TerrainGrid) -> None:
    latitudes, longitudes = grid.latitudes, grid.longitudes
    on_earth = np.abs(latitudes).max() < 90.5 and np.abs(longitudes).max() < 541
    if not (on_earth and _reaches_round(latitudes, 180) and _reaches_round(longitudes, 360)):
        bounds = latitudes.max(), latitudes.min(), longitudes.min(), longitudes.max()
        raise InputError(
            f"{grid.label} does not cover the globe: its nodes are at {describe_bounds(bounds)}. "
            "A regional terrain model cannot give the correction, which is a global series."
        )


def _land_heights(grid: TerrainGrid) -> Iterator[Window]:
    """Yield heights with the sea set to 0 before averaging, so that depths do not lower coasts."""
    require_unit_of_metres(grid)
    lowest, highest = np.inf, -np.inf
    with Progress("reading the terrain") as progress:
        for rows, columns, heights in grid.windows():
            if len(gaps := np.argwhere(np.isnan(heights))[:1]):
                latitude, longitude = grid.latitudes[rows], grid.longitudes[columns]
                raise InputError(
                    f"{grid.label} has a gap at latitude {latitude[gaps[0, 0]]:g}, longitude "
                    f"{longitude[gaps[0, 1]]:g}. Every node needs a height; the sea may have 0."
                )
            lowest, highest = min(lowest, heights.min()), max(highest, heights.max())
            yield rows, columns, np.maximum(heights, 0)
            progress.show(f"{rows.stop:,} rows", rows.stop / len(grid.latitudes))
    _require_metres(grid.label, lowest, highest)
