"""Terrain models: a grid that netCDF4 or GDAL reads, or a series such as DTM2006.0."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.grids.cf import axis_of
from geoidforge.formats.grids.grid_formats import GRID_FORMATS
from geoidforge.formats.grids.netcdf_library import (
    netcdf_file,
    netcdf_turn,
)
from geoidforge.formats.heights.height_limits import require_possible_pixels
from geoidforge.formats.heights.raster_opening import GDAL_ERRORS, own_files, raster_files
from geoidforge.formats.heights.raster_parts import parts_of
from geoidforge.formats.heights.raster_sizes import require_whole_file
from geoidforge.formats.models.header import has_header
from geoidforge.formats.text.lines import open_text
from geoidforge.formats.text.unpack import container_of, open_bytes
from geoidforge.grid.resampling import Window
from geoidforge.support.arrays import Floats, unpacked

_WINDOW_NODES = 1 << 22
_HEIGHT_NAMES = r"z|h|height|elev\w*|topo\w*|alt\w*|orog|dem|relief|band1"


@dataclass(frozen=True)
class TerrainGrid:
    label: str
    latitudes: Floats
    longitudes: Floats
    unit: str
    block: tuple[int, ...]  # the rows and columns that the file stores together
    read: Callable[[slice, slice], Floats]  # with NaN for gaps

    def windows(self) -> Iterator[Window]:
        """Yield all nodes, in whole blocks of the file and in bounded memory."""
        rows, columns = len(self.latitudes), len(self.longitudes)
        block_rows, block_columns = self.block
        if block_rows * block_columns > 4 * _WINDOW_NODES:
            block_rows = 1
        width = min(columns, block_columns * max(1, _WINDOW_NODES // (block_rows * block_columns)))
        height = block_rows * max(1, _WINDOW_NODES // (block_rows * width))
        for top in range(0, rows, height):
            for left in range(0, columns, width):
                window = (
                    slice(top, min(top + height, rows)),
                    slice(left, min(left + width, columns)),
                )
                yield *window, self.read(*window)


def is_series(path: Path) -> bool:
    """Tell whether a file has rows of degree, order, C and S, from degrees 0 and 1 on."""
    with suppress(InputError), open_text(path) as text:
        start = text.peek()
        first_rows = rb"(?m)\A(\s*#.*\n)*\s*0\s+0[\s-][^\n]*\d\s+[-+.\dEeDd]+\s*\n\s*1\s+0[\s-]"
        return has_header(start) or bool(re.match(first_rows, start))
    return False


def terrain_files(path: Path) -> list[Path]:
    """Return the file with those that GDAL reads beside it, such as the tiles of a mosaic."""
    if not path.is_file() or is_series(path):
        return [container_of(path)]
    parts = parts_of(str(path.absolute()), str(path))
    beside = [] if parts.addresses else (own_files(path) or [])[1:]
    return [path, *filter(Path.is_file, dict.fromkeys([*beside, *parts.files()]))]


@contextmanager
def open_terrain_grid(path: Path) -> Iterator[TerrainGrid]:
    with open_bytes(path) as stream:
        start = stream.read(8)
        if stream.is_packed:
            raise InputError(
                f"{path} is compressed, and is not a harmonic series of heights. Unpack it."
            )
    if start.startswith(GRID_FORMATS["nc"].magic):
        require_whole_file(str(path.absolute()), str(path))
        try:
            with netcdf_file(path) as dataset:
                with netcdf_turn():
                    grid = _of_netcdf(dataset, str(path), path.stat().st_size)
                if grid:
                    yield grid
                    return
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path} is damaged or cut short: {error}.") from None
    try:
        with raster_files(path) as files:
            yield _of_raster(files.open(str(path.absolute())), str(path))
    except GDAL_ERRORS as error:
        raise InputError(
            f"{path} cannot be read as a grid of heights, and is no series with rows of degree, "
            f"order, C and S from degree 0. GDAL says: {str(error.__cause__ or error).rstrip('.')}."
        ) from None


def _of_netcdf(dataset: Any, label: str, file_bytes: int) -> TerrainGrid | None:
    """Return None if no variable is on latitude and longitude, so that GDAL can try the file."""
    axes = {
        name: axis_of(name, variable.__dict__)
        for name, variable in dataset.variables.items()
        if variable.ndim == 1 and variable.size > 1
    }
    grids = [
        variable
        for variable in dataset.variables.values()
        if {axes.get(name) for name in variable.dimensions[-2:]} == {"latitude", "longitude"}
        and set(variable.shape[:-2]) <= {1}
    ]
    if not grids:
        return None
    named = [variable for variable in grids if re.fullmatch(_HEIGHT_NAMES, variable.name, re.I)]
    if len(named or grids) > 1:
        names = ", ".join(variable.name for variable in grids)
        raise InputError(f"{label} has several grids ({names}). Keep only the grid of the heights.")
    variable = (named or grids)[0]
    if str(getattr(variable, "positive", "up")).lower() == "down":
        raise InputError(f"{label} holds depths, which are positive downwards, and not heights.")
    row_count, column_count = variable.shape[-2:]
    require_possible_pixels(row_count, column_count, file_bytes, label)
    nodes = {axes[name]: np.array(dataset[name][:], float) for name in variable.dimensions[-2:]}
    order = 1 if next(iter(nodes)) == "latitude" else -1

    def read(rows: slice, columns: slice) -> Floats:
        with netcdf_turn():
            stored = variable[(0,) * (variable.ndim - 2) + (rows, columns)[::order]]
        return np.ma.filled(stored.astype(float), np.nan).transpose((0, 1)[::order])

    chunks = variable.chunking()
    block = (chunks[-2:] if isinstance(chunks, list) else [1, variable.shape[-1]])[::order]
    unit = str(getattr(variable, "units", ""))
    return TerrainGrid(label, nodes["latitude"], nodes["longitude"], unit, tuple(block), read)


def _of_raster(raster: rasterio.DatasetReader, label: str) -> TerrainGrid:
    crs, transform = raster.crs, raster.transform
    if raster.count != 1:
        raise InputError(f"{label} has {raster.count} bands, where a terrain model has one.")
    if not crs and transform.is_identity:
        raise InputError(f"{label} does not say where on the Earth its pixels are.")
    if transform.b or transform.d or (crs and not crs.is_geographic):
        raise InputError(
            f"{label} is not in latitude and longitude but in {excerpt(str(crs))}. Convert "
            "it with gdalwarp -t_srs EPSG:4326."
        )

    def read(rows: slice, columns: slice) -> Floats:
        stored = raster.read(1, window=((rows.start, rows.stop), (columns.start, columns.stop)))
        return unpacked(stored, raster.scales[0], raster.offsets[0], raster.nodata)

    latitudes = transform.f + transform.e * (np.arange(raster.height) + 0.5)
    longitudes = transform.c + transform.a * (np.arange(raster.width) + 0.5)
    return TerrainGrid(
        label, latitudes, longitudes, raster.units[0] or "", raster.block_shapes[0], read
    )
