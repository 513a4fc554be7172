"""Trimble's grid files. Trimble has not published the format; this follows its users' accounts.

All is little-endian. A header of 146 bytes is followed by the rows, and from version 1 on by the
least and the greatest value. Limits are those of the nodes. Longitudes run eastward from Greenwich,
and past 360 where a grid crosses it.
"""

import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.binary_values import BinaryValues
from geoidforge.formats.grids.side_file import with_side_file, write_with_side_file
from geoidforge.formats.text.lines import decode
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.grid.orientation import oriented_grid
from geoidforge.model.conventions import Conventions
from geoidforge.references.length_units import FOOT, SURVEY_FOOT
from geoidforge.support.output import ascii_text

_SIGNATURE = b"TNL GRID FILE\0"
_LAYOUT, _FOOTER = struct.Struct("<H14s32s6d2I4dH6B2x"), struct.Struct("<2d")
_NO_DATA = 9999.0

# The bits of `_Header.flags`.
_WRAPS, _IS_SCALED, _HAS_GAPS, _IS_PROJECTED, _AXES_REVERSED, _ON_WGS84 = 1, 2, 4, 32, 64, 128
# Each of the further bytes has one bit set. Real files leave the unit blank for metres.
_METRES = {0: 1.0, 1: 0.001, 2: 0.01, 4: 1.0}
_METRES |= {8: SURVEY_FOOT.metres / 12, 16: SURVEY_FOOT.metres, 32: 0.0254, 64: FOOT.metres}
_BILINEAR, _BIQUADRATIC = 2, 8
_OTHER_METHODS = {1: "linear", 4: "trimble spline", _BIQUADRATIC: "biquadratic", 16: "quadratic"}
_FLOAT = 8
_NUMBER_TYPES = {2: "<i2", 4: "<i4", _FLOAT: "<f4", 16: "<f8"}
_ASCENDING, _DESCENDING = 1, 2


class _Header(NamedTuple):
    version: int
    signature: bytes
    name: bytes
    south: float
    north: float
    west: float
    east: float
    latitude_step: float
    longitude_step: float
    rows: int
    columns: int
    north_pole: float = 0.0
    south_pole: float = 0.0
    no_data: float = _NO_DATA
    divisor: float = 0.0  # of scaled numbers
    window: int = 2  # the nodes each way that the method takes
    flags: int = 0
    unit: int = 0
    method: int = _BILINEAR
    number_type: int = _FLOAT
    row_order: int = _DESCENDING
    column_order: int = _ASCENDING


def recognises(path: Path, start: bytes) -> bool:
    return start[2:16] == _SIGNATURE


def _columns_before_greenwich(lattice: Lattice) -> int:
    """A grid that goes round the globe is stored from Greenwich on, if it has nodes there."""
    cells = -lattice.west % 360 / lattice.longitude_step
    return round(cells) if lattice.wraps and abs(cells - round(cells)) < 1e-6 else 0


def _header_of(grid: Grid) -> _Header:
    from geoidforge.grid.reference_system import has_wgs84s_size, stated_frame  # These need PROJ.

    lattice, about = grid.lattice, grid.description
    west = 0.0 if _columns_before_greenwich(lattice) else lattice.west % 360
    limits = lattice.south, lattice.north, west, west + (lattice.east - lattice.west)
    steps = lattice.latitude_step, lattice.longitude_step
    frame = stated_frame(about)
    flags = _ON_WGS84 if frame and has_wgs84s_size(frame) else 0
    flags |= (_WRAPS if lattice.wraps else 0) | (_HAS_GAPS if grid.has_gaps else 0)
    name = ascii_text(about.model_name).encode()[:31]
    header = _Header(1, _SIGNATURE, name, *limits, *steps, *lattice.shape, flags=flags)
    if not about.method and about.other_method == _OTHER_METHODS[_BIQUADRATIC]:
        return header._replace(method=_BIQUADRATIC, window=3)
    if (stated := about.method or about.other_method) not in (None, "bilinear"):
        notice(f"the grid states {stated} interpolation, but its .ggf asks for bilinear.")
    elif stated is None and not about.is_of_model:
        notice(
            "the grid states no interpolation method, so geoidforge uses the spline in it. Its "
            ".ggf asks for bilinear, which gives other heights between the nodes."
        )
    return header


def _pieces(grid: Grid, header: bytes) -> Iterator[bytes]:
    yield header
    turn, extremes = _columns_before_greenwich(grid.lattice), []
    for rows in grid.lattice.bands():
        values = grid.with_gaps(rows).astype("<f4")
        if turn:
            values = np.hstack([values[:, turn:-1], values[:, : turn + 1]])
        is_known = np.isfinite(values)
        if is_known.any():
            extremes += [values[is_known].min(), values[is_known].max()]
        values[~is_known] = _NO_DATA
        yield values.tobytes()
    yield _FOOTER.pack(min(extremes, default=0), max(extremes, default=0))


def write(grid: Grid, path: Path) -> None:
    """The format has no room for a frame or a height system, so they go into a side file."""
    header = _LAYOUT.pack(*_header_of(grid))
    write_with_side_file(grid, path, _pieces(grid, header), header)


def _nodes(low: float, high: float, step: float, count: int, order: int, place: str) -> np.ndarray:
    if not (
        count > 1 and step > 0 and abs(low + step * (count - 1) - high) < max(1e-4, step / 100)
    ):
        raise InputError(f"{place} limits do not fit their step and their count.")
    if order not in (_ASCENDING, _DESCENDING, 0):
        raise InputError(f"{place} order is stated as both rising and falling.")
    return np.linspace(high, low, count) if order == _DESCENDING else np.linspace(low, high, count)


def _values(header: _Header, path: Path) -> BinaryValues:
    if header.number_type not in _NUMBER_TYPES or header.unit not in _METRES:
        raise InputError(f"{path} is damaged, or has a type of number or a unit that is not known.")
    scale, no_data = _METRES[header.unit], header.no_data if header.flags & _HAS_GAPS else None
    if header.flags & _IS_SCALED and header.divisor != 1:
        if not 1e-9 < header.divisor < 1e12:
            raise InputError(f"{path} is damaged: its numbers are scaled by {header.divisor:g}.")
        if scale != 1:
            raise InputError(
                f"{path} states both a scale and a unit other than metres, and it is not known "
                "whether both apply. Ask its producer for a file in metres."
            )
        scale = 1 / header.divisor
    if no_data is not None and header.number_type == _FLOAT and abs(no_data) < 3.5e38:
        no_data = float(np.float32(np.clip(no_data, -3.4028234e38, 3.4028234e38)))
    return BinaryValues(
        path,
        _NUMBER_TYPES[header.number_type],
        _LAYOUT.size,
        (header.rows, header.columns),
        scale,
        no_data=no_data,
        trailer=_FOOTER.size if header.version else 0,
    )


def _description(header: _Header) -> Description:
    """Describe the grid. Its WGS 84 flag is ignored, as Norway's geoid on ETRS89 has it too."""
    name = " ".join(decode(header.name.partition(b"\0")[0]).split())
    about = Description(Conventions(name or None))
    if header.method == _BILINEAR:
        return replace(about, method="bilinear")
    other = _OTHER_METHODS.get(header.method, "an unknown") if header.method else None
    return replace(about, other_method=other)


def read(path: Path) -> Grid:
    with path.open("rb") as stream:
        start = stream.read(_LAYOUT.size)
    if len(start) < _LAYOUT.size or not recognises(path, start):
        raise InputError(f"{path} is cut short or damaged: it has no whole .ggf header.")
    header = _Header(*_LAYOUT.unpack(start))
    if header.flags & (_IS_PROJECTED | _AXES_REVERSED):
        raise InputError(
            f"{path} states plane coordinates or exchanged axes. Only grids with rows of one "
            "latitude are read."
        )
    values, damaged = _values(header, path), f"{path} is damaged: its"
    latitudes = _nodes(
        *(header.south, header.north, header.latitude_step, header.rows, header.row_order),
        f"{damaged} latitude",
    )
    longitudes = _nodes(
        *(header.west, header.east, header.longitude_step, header.columns, header.column_order),
        f"{damaged} longitude",
    )
    if not header.row_order:
        notice(f"{path.name} does not state the order of its rows; taking the south one for first.")
    if header.west >= 180:
        longitudes -= 360
    cells_to_antimeridian = 180 / header.longitude_step
    is_centred = (
        header.west == 0 and abs(cells_to_antimeridian - round(cells_to_antimeridian)) < 1e-6
    )
    if is_centred and abs(header.east - 360) < 1e-6 and header.column_order != _DESCENDING:
        # The repeated column is added again after the grid is rotated.
        longitudes = longitudes[:-1]
    grid = oriented_grid(
        latitudes, longitudes, values, _description(header), str(path), -180 if is_centred else None
    )
    method, grid = grid.description.method, with_side_file(grid, path, start)
    about = grid.description
    if about.method or about.other_method or about.is_of_model:
        return grid
    return replace(grid, description=replace(about, method=method))  # as without the side file
