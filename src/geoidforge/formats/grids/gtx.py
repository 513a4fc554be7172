"""NOAA's GTX grids: a header of 40 bytes, then big-endian floats from the south row on."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.grids import cf
from geoidforge.formats.grids.binary_values import BinaryValues
from geoidforge.formats.grids.side_file import (
    read_side_file,
    side_attribution,
    write_with_side_file,
)
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.grid.orientation import oriented_grid

_LAYOUT, _HEADER_BYTES = "4d2i", 40  # south, west, their steps, rows, columns
NO_DATA = np.float32(-88.8888)
# GDAL treats any value within five float32 steps of nodata as nodata, so keep real values clear.
_CLEARANCE = 6 * abs(np.spacing(NO_DATA))


def _is_header(start: bytes, order: str) -> bool:
    south, west, dy, dx, rows, columns = struct.unpack_from(order + _LAYOUT, start)
    sizes = 1e-6 < dy <= 180 and 1e-6 < dx <= 360 and rows > 1 and columns > 1
    return sizes and abs(south) < 91 and abs(west) < 361 and (rows - 1) * dy < 181


def recognises(path: Path, start: bytes) -> bool:
    """Recognise a GTX file. The format has no signature, but text never makes a plausible header.

    NOAA's .bin has the same header, followed by the integer 1.
    """
    orders = [order for order in "><" if len(start) >= _HEADER_BYTES and _is_header(start, order)]
    return any(start[_HEADER_BYTES:][:4] != struct.pack(f"{order}i", 1) for order in orders)


def header_of(lattice: Lattice) -> tuple[float, float, float, float, int, int]:
    steps = lattice.latitude_step, lattice.longitude_step
    return lattice.south, lattice.principal_west, *steps, lattice.rows, lattice.columns_for_proj


def node_bytes(grid: Grid) -> Iterator[bytes]:
    """Yield what follows the header, in bands of rows."""
    for rows in reversed(list(grid.lattice.bands())):
        values = grid.with_gaps(rows, slice(grid.lattice.columns_for_proj))[::-1].astype(np.float32)
        near = np.abs(values - NO_DATA) < _CLEARANCE
        values[near] = NO_DATA + np.copysign(_CLEARANCE, values[near] - NO_DATA)
        values[~np.isfinite(values)] = NO_DATA
        yield values.astype(">f4").tobytes()


def write(grid: Grid, path: Path) -> None:
    """The format has no room for conventions, so they go into GDAL's side file, NAME.aux.xml."""
    header = struct.pack(">" + _LAYOUT, *header_of(grid.lattice))
    write_with_side_file(grid, path, chain([header], node_bytes(grid)))


def read(path: Path) -> Grid:
    with path.open("rb") as stream:
        start = stream.read(_HEADER_BYTES)
    if not recognises(path, start):
        raise InputError(f"{path} is damaged: it does not begin with a GTX header.")
    if not _is_header(start, ">"):
        raise InputError(f"{path} is a GTX grid in the wrong byte order: it must be big-endian.")
    south, west, dy, dx, rows, columns = struct.unpack(">" + _LAYOUT, start)
    values = BinaryValues(path, ">f4", _HEADER_BYTES, (rows, columns), no_data=float(NO_DATA))
    axes = south + dy * np.arange(rows), west + dx * np.arange(columns)
    about, unit = read_side_file(path)
    grid = oriented_grid(*axes, values, about, str(path))
    return cf.in_metres(replace(grid, stated_attribution=side_attribution(path)), unit)
