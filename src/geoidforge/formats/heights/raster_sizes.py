"""Check the sizes that a raster's header claims against the size of its file.

GDAL reads zeros beyond the end of classic NetCDF, of ENVI and of a VRT's raw bands, and ignores a
TIFF's tags and masks that are cut off. A DEM would get sea level there, or lose its nodata mask.
"""

import math
import os
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.heights.raster_parts import UNPACKING_ERRORS, RawBand, file_in, open_part

_NETCDF_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))  # by the code of a type
_TIFF_BYTES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8), 1))
_TIFF_BLOCK_OFFSETS = (273, 324)  # the tags of strips and of tiles
_RAW_HEADER_BYTES = {"BYN": 80, "EHdr": 0, "ENVI": 0}


class _Fields:
    """Reads a header. A field that lies beyond the end of the file raises EOFError."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.size, self.stream = stream.seek(0, os.SEEK_END), stream
        stream.seek(0)

    def require(self, end: int) -> None:
        if end > self.size:
            raise EOFError

    def read(self, length: int) -> bytes:
        self.require(self.stream.tell() + length)
        return self.stream.read(length)

    def numbers(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(struct.calcsize(layout)))


def _check_classic_netcdf(file: _Fields) -> None:
    """Follow the header as Unidata's specification of CDF-1, CDF-2 and CDF-5 lays it out."""
    version = file.read(4)[3]
    count_layout, offset_layout = ">Q" if version == 5 else ">I", ">I" if version == 1 else ">Q"

    def count() -> int:
        return file.numbers(count_layout)[0]

    def items() -> range:
        file.read(4)  # what the list is of
        file.require(4 * (length := count()))
        return range(length)

    def skip_values(width: int = 1) -> None:
        length = width * count()
        file.read(length + -length % 4)

    def skip_attributes() -> None:
        for _ in items():
            skip_values()  # the name
            skip_values(_NETCDF_BYTES[file.numbers(">I")[0]])

    records, dimensions = count(), []
    for _ in items():
        skip_values()
        dimensions.append(count())
    skip_attributes()
    in_records = []  # the start and the bytes of each variable in the first record
    for _ in items():
        skip_values()
        shape = [dimensions[count()] for _ in range(min(count(), 1024))]
        skip_attributes()
        length = _NETCDF_BYTES[file.numbers(">I")[0]] * math.prod(filter(None, shape))
        count()  # The stated length overflows in large variables.
        (start,) = file.numbers(offset_layout)
        if shape and not shape[0]:
            in_records.append((start, length))
        else:
            file.require(start + length)
    is_streamed = records == 256 ** struct.calcsize(count_layout) - 1  # It leaves the count open.
    if in_records and records and not is_streamed:
        padded = sum(length + -length % 4 for _, length in in_records)
        step = padded if len(in_records) > 1 else in_records[0][1]
        file.require(max(map(sum, in_records)) + (records - 1) * step)


def _check_tiff(file: _Fields) -> None:
    """Every directory, tag and block must begin in the file. GDAL notices a block that is cut."""
    order = "<" if file.read(2) == b"II" else ">"
    is_big = file.numbers(f"{order}H")[0] == 43
    offset, count, width = ("Q", "Q", 8) if is_big else ("I", "H", 4)
    file.stream.seek(width)
    (directory,), seen = file.numbers(order + offset), {0}
    unread = file.size  # Directories that overlap could otherwise be read again and again.
    while directory not in seen and unread > 0:
        seen.add(directory)
        file.require(directory)
        file.stream.seek(directory)
        entry = struct.Struct(f"{order}HH{offset}{width}s")
        entries = file.read(entry.size * file.numbers(order + count)[0])
        (directory,) = file.numbers(order + offset)
        unread -= len(entries)
        for tag, kind, values, data in entry.iter_unpack(entries):
            if (length := values * _TIFF_BYTES.get(kind, 0)) <= width:
                continue
            (start,) = struct.unpack(order + offset, data)
            file.require(start + length)
            if tag in _TIFF_BLOCK_OFFSETS and unread > 0:
                file.stream.seek(start)
                blocks = np.frombuffer(file.read(length), f"{order}u{_TIFF_BYTES[kind]}")
                file.require(int(blocks.max()) + 1)
                unread -= length


def _check_sqlite(file: _Fields) -> None:
    """SQLite reads zeros for the missing part of a last page."""
    page_bytes, changes, pages, valid_for = file.numbers(">16xH6xII60xI4x")
    if changes == valid_for:  # Otherwise an old writer has left the number of pages outdated.
        file.require(pages * (65536 if page_bytes == 1 else page_bytes))


_CHECKS = {
    rb"CDF[\x01\x02\x05]": _check_classic_netcdf,
    rb"II[*+]\x00|MM\x00[*+]": _check_tiff,
    rb"SQLite format 3": _check_sqlite,
}


def _cut_short(label: str) -> InputError:
    return InputError(
        f"{label} is damaged or cut short: a part that its header claims cannot be read."
    )


def require_whole_file(name: str, label: str) -> None:
    """Check the size of a TIFF, classic NetCDF or GeoPackage before a library trusts its header."""
    start = b""
    with suppress(*UNPACKING_ERRORS, ValueError), open_part(file_in(name)) as stream:
        start = stream.read(16)
    if check := next((check for magic, check in _CHECKS.items() if re.match(magic, start)), None):
        try:
            with open_part(file_in(name)) as stream:
                check(_Fields(stream))
        except (*UNPACKING_ERRORS, IndexError):
            raise _cut_short(label) from None


def _require_bytes(file: str, least: int, label: str) -> None:
    try:
        with open_part(file) as stream:
            _Fields(stream).require(least)
    except FileNotFoundError:
        pass  # It is in a container that only GDAL opens.
    except UNPACKING_ERRORS:
        raise _cut_short(label) from None


def _whole_number(text: str | None, default: int = 0) -> int:
    """Read the digits at the start, as GDAL does."""
    digits = re.match(r"\s*[-+]?\d{1,20}", text or "")
    return int(digits[0]) if digits else default


def require_whole_values(raster: Any, name: str, label: str) -> None:
    """Check a format that has its values in plain rows."""
    if raster.driver == "ILWIS" and (data := Path(name).with_suffix(".mp#")).is_file():
        # It may store narrower numbers than GDAL gives, but as many bytes for every pixel.
        width, rest = divmod(data.stat().st_size, raster.width * raster.height)
        if rest or not width:
            raise _cut_short(label)
    if (start := _RAW_HEADER_BYTES.get(raster.driver)) is None:
        return
    header, file = raster.tags(ns="ENVI"), file_in(name)
    if _whole_number(header.get("file_compression")):
        file = f"/vsigzip/{file}"
    bits = _whole_number(raster.tags(1, ns="IMAGE_STRUCTURE").get("NBITS"))
    bits = bits or 8 * np.dtype(raster.dtypes[0].replace("complex_int16", "i4")).itemsize
    values = raster.width * raster.height * raster.count * bits // 8
    _require_bytes(file, start + _whole_number(header.get("header_offset")) + values, label)


def require_whole_band(band: RawBand, label: str) -> None:
    layout = band.layout
    columns, rows = (_whole_number(layout.get(f"raster{axis}size")) for axis in "xy")
    kind = layout.get("datatype", "Byte").lower()
    width = _whole_number(re.sub(r"\D", "", kind), 8) // 8 * (2 if kind.startswith("c") else 1)
    across = _whole_number(layout.get("pixeloffset"), width)
    down = _whole_number(layout.get("lineoffset"), across * columns)
    # A step is negative where the file begins with the last row or column.
    last = max(0, across * (columns - 1)) + max(0, down * (rows - 1))
    _require_bytes(band.name, _whole_number(layout.get("imageoffset")) + last + width, label)
