"""Read a LAS file's bytes directly: to copy its waveforms, and to verify a result without laspy.

The byte offsets are those of the public header block in ASPRS's LAS Specification 1.4.
"""

import os
import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from geoidforge.errors import InputError
from geoidforge.support.arrays import Floats
from geoidforge.support.interrupts import stop_if_interrupted

WAVEFORM_RECORD = 65535
_POINTS_AT, _SCALES_AT, _WAVEFORMS_AT, _EXTENDED_RECORDS_AT = 96, 131, 227, 235
_RECORD_HEADER = struct.Struct("<18xHQ32x")  # an extended record's number and length
_BLOCK = 1 << 24


def _unpack(file: BinaryIO, place: int, layout: str) -> tuple[Any, ...]:
    file.seek(place)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def waveform_span(path: Path, header: Any) -> range:
    """Return the byte range of the waveform record. Points refer to offsets within it."""
    start, size = header.start_of_waveform_data_packet_record, path.stat().st_size
    if not start or header.global_encoding.waveform_data_packets_external:
        return range(0)
    with path.open("rb") as file:
        file.seek(min(start, size))
        first = file.read(_RECORD_HEADER.size).ljust(_RECORD_HEADER.size, b"\0")
    number, length = _RECORD_HEADER.unpack(first)
    end = start + _RECORD_HEADER.size + length
    if number == WAVEFORM_RECORD and end <= size:
        # In LAS 1.3 nothing follows the waveforms, and not every writer fills in their length.
        return range(start, end if header.version.minor >= 4 else size)
    is_declared = header.global_encoding.waveform_data_packets_internal
    if is_declared and header.point_format.has_waveform_packet:
        raise InputError(
            f"{path} is damaged or cut short: its header puts waveforms at byte {start:,}, "
            "and they are not all there."
        )
    return range(0)


def append_waveforms(source: Path, span: range, partial: Path, header: Any) -> None:
    with source.open("rb") as given, partial.open("rb+") as out:
        start = out.seek(0, os.SEEK_END)
        given.seek(span.start)
        for place in span[::_BLOCK]:
            stop_if_interrupted()
            out.write(given.read(min(_BLOCK, span.stop - place)))
        out.seek(_WAVEFORMS_AT)
        out.write(struct.pack("<Q", start))
        if header.version.minor >= 4:  # There the record is one of the extended ones.
            first, count = _unpack(out, _EXTENDED_RECORDS_AT, "<QI")
            out.seek(_EXTENDED_RECORDS_AT)
            out.write(struct.pack("<QI", first if count else start, count + 1))


def read_points(path: Path, indices: np.ndarray) -> Floats:
    """Return x, y and z of some points of an uncompressed file. Every format begins with those."""
    with path.open("rb") as file:
        start, length = _unpack(file, _POINTS_AT, "<I5xH")
        scales, offsets = np.reshape(_unpack(file, _SCALES_AT, "<6d"), (2, 3))
        stored = [_unpack(file, start + index * length, "<3i") for index in indices.tolist()]
    points: Floats = np.reshape(stored, (-1, 3)) * scales + offsets
    return points
