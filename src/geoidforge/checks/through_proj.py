"""Measure a grid as the real PROJ applies it, against synthesis."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyproj

from geoidforge.checks.grid_files import require_as_meant
from geoidforge.checks.measurements import Measurements, largest
from geoidforge.errors import InputError
from geoidforge.formats.grids import geotiff, proj
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import contains
from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats, wrap_longitude
from geoidforge.support.parallel import using_cores

CHECKS = ("proj_at_random_points", "proj_in_worst_cells")
_RANDOM_POINTS, _SEED = 100_000, 2008
_TILE_DEGREES = 5
_BLOCK = 120  # nodes each way; the roughest node of each block of the main grid is tested
_AROUND = np.array([(y, x) for y in (-0.5, 0, 0.5) for x in (-0.5, 0, 0.5)])


def proj_heights(path: Path, latitudes: Floats, longitudes: Floats) -> Floats:
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    # PROJ keeps only a few blocks of a file in memory, so neighbours are asked for together.
    order = np.lexsort((latitudes, longitudes // _TILE_DEGREES, latitudes // _TILE_DEGREES))
    heights = np.empty(len(latitudes))
    with tempfile.TemporaryDirectory() as folder:
        # A PROJ string cannot hold every file name.
        scratch_link = Path(folder, f"geoid{path.suffix}")
        if sys.platform == "win32":  # Links need a privilege there.
            shutil.copyfile(path, scratch_link)
        else:
            scratch_link.symlink_to(path.absolute())
        try:
            shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{scratch_link}"')
        except pyproj.exceptions.ProjError:
            raise InputError(f"PROJ cannot open {path}.") from None
        given = wrap_longitude(longitudes[order]), latitudes[order], np.zeros(len(order))
        heights[order] = -shift.transform(*given)[2]
        del shift  # It holds the file open, and Windows deletes no open file.
    return heights


def _roughness(values: np.ndarray) -> Floats:
    """Return the largest second difference at each node, which is 0 across an edge."""
    across, down = np.zeros((2, *values.shape), np.float32)
    values = values.astype(np.float32)
    across[:, 1:-1], down[1:-1] = np.diff(values, 2, axis=1), np.diff(values, 2, axis=0)
    return np.maximum(np.maximum(np.abs(across), np.abs(down)), np.abs(across + down))


def _around_worst(lattice: Lattice, roughness: Floats, top: int = 0, left: int = 0) -> Floats:
    """Return the roughest node, and the centres and edge midpoints of the cells around it."""
    node = np.unravel_index(np.argmax(roughness), roughness.shape)
    cells = _AROUND + node + (top, left)
    return (lattice.north, lattice.west) + cells * (-lattice.latitude_step, lattice.longitude_step)


def _hard_places(grid: Grid) -> Iterator[Floats]:
    """Yield latitudes and longitudes in the worst cells of each subgrid, and between them."""
    lattice = grid.lattice
    windows = [lattice.window(subgrid.bounds) for subgrid in grid.subgrids]
    for band in lattice.bands(_BLOCK * lattice.columns):
        top = max(0, band.start - 1)
        roughness = _roughness(grid.block(slice(top, band.stop + 1)))
        for rows, columns in windows:
            first, last = max(0, rows.start + 1 - top), max(0, rows.stop - 1 - top)
            roughness[first:last, columns.start + 1 : columns.stop - 1] = 0
        for left in range(0, lattice.columns, _BLOCK):
            yield _around_worst(lattice, roughness[:, left : left + _BLOCK], top, left)
    for finer, values in proj.stored_subgrids(Path(grid.label)):
        places = _around_worst(finer, _roughness(values))
        yield places
        # PROJ must use a subgrid on that subgrid's edges too.
        (north, south, west, east), (latitude, longitude) = finer.bounds, places[0]
        yield np.array([(north, longitude), (south, longitude), (latitude, west), (latitude, east)])


def errors_through_proj(grid: Grid, geoid: Geoid) -> dict[str, tuple[float, str]]:
    """Return the largest error of each of CHECKS in the file's valid area, and its place."""
    path = Path(grid.label)
    north, south, west, east = area = np.round(grid.area, 9)
    scattered = np.random.default_rng(_SEED).uniform(
        (south, west), (north, east), (_RANDOM_POINTS, 2)
    )
    hard = np.concatenate(list(_hard_places(grid)))
    latitudes, longitudes = np.concatenate([scattered, hard[contains(list(area), *hard.T)]]).T
    latitudes, longitudes = np.clip(latitudes, south, north), wrap_longitude(longitudes)
    with using_cores(1):  # The last digits of this transform depend on the number of threads.
        exact = geoid.at_points(latitudes, longitudes)
    errors = proj_heights(path, latitudes, longitudes) - exact
    parts = (
        slice(_RANDOM_POINTS),
        slice(_RANDOM_POINTS if len(errors) > _RANDOM_POINTS else 0, None),
    )
    return {
        check: largest(errors[part], latitudes[part], longitudes[part])
        for check, part in zip(CHECKS, parts, strict=True)
    }


def measure(found: Measurements, path: Path | None, meant: Grid, geoid: Geoid) -> None:
    if not path:
        found.skip("the release has no grid for PROJ", "proj_grid", *CHECKS)
        return
    with found.reading("proj_grid", path):
        require_as_meant(grid := geotiff.read(path), meant)
        for check, (error, place) in errors_through_proj(grid, geoid).items():
            found.add("differences", check=check, file=path.name, error=error, place=place)
