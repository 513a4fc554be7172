"""Convert the heights in a Shapefile's geometries.

Only the heights' bytes change, so measures, multipatches and the table stay as they are.
"""

import os
import re
import shutil
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import pyproj

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.heights.conversion import (
    Conversion,
    Converted,
    Converter,
    batches,
    require_heights,
)
from geoidforge.formats.heights.layer_survey import survey_layer
from geoidforge.formats.heights.wkt1_forms import esri_wkt
from geoidforge.references.statements import Statement, of_crs, of_unit
from geoidforge.support.arrays import Floats
from geoidforge.support.inputs import note_inputs, refuse_overwriting
from geoidforge.support.output import atomic_files, refuse_foreign

_COPIED = (".shx", ".dbf", ".cpg")
_HEADER_BYTES, _Z_RANGE_AT = 100, 68
_POINT, _MULTIPOINT, _MULTIPATCH = 11, 18, 31
_WITH_HEIGHTS = (_POINT, 13, 15, _MULTIPOINT, _MULTIPATCH)
_KINDS = (0, 1, 3, 5, 8, 21, 23, 25, 28, *_WITH_HEIGHTS)


class _Record:
    def __init__(self, data: bytearray) -> None:
        (kind,) = struct.unpack_from("<i", data, 8)
        if kind not in _KINDS:
            raise ValueError
        self.data, self._range_at = data, 0
        count, places_at, heights_at = int(kind == _POINT), 12, 28 if kind == _POINT else 12
        if kind in _WITH_HEIGHTS[1:]:
            first, second = struct.unpack_from("<2i", data, 44)
            count, places_at = first, 48
            if kind != _MULTIPOINT:  # The first number is that of the parts.
                count, places_at = second, 52 + first * (8 if kind == _MULTIPATCH else 4)
            if min(first, count) < 0:
                raise ValueError
            self._range_at = places_at + 16 * count
            heights_at = self._range_at + 16
        self.places: Floats = np.frombuffer(data, "<f8", 2 * count, places_at).reshape(count, 2)
        self.heights: Floats = np.frombuffer(data, "<f8", count, heights_at)

    def finished(self) -> bytearray:
        if self._range_at and self.heights.size:
            struct.pack_into("<2d", self.data, self._range_at, *_range(self.heights))
        return self.data


def _range(heights: Floats) -> tuple[float, float]:
    known = heights[np.abs(heights) < 1e38]
    return (known.min(), known.max()) if known.size else (np.nan, np.nan)


def _beside(path: Path, suffix: str) -> Path:
    both = path.with_suffix(suffix), path.with_suffix(suffix.upper())
    return next(filter(Path.exists, both), both[0])


def _outdated_index(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} does not agree with its index {_beside(path, '.shx').name}: {cause}. One of the "
        "two is damaged, or is of another version of the layer."
    )


def _index(path: Path) -> np.ndarray:
    """Return the offset of each record and the length of its content, in bytes."""
    stored = _beside(path, ".shx").read_bytes()
    length = max(0, 2 * struct.unpack_from(">I", stored, 24)[0] - _HEADER_BYTES)
    words = np.frombuffer(stored[_HEADER_BYTES:], ">u4", length // 8 * 2)
    return 2 * words.astype(np.int64).reshape(-1, 2)


def _require_current_index(path: Path) -> None:
    """Refuse an outdated index.

    An edited file may keep superseded versions of its shapes, but none whose record number is
    beyond the index.
    """
    index, size = _index(path), path.stat().st_size
    starts, lengths = index[np.argsort(index[:, 0])].T
    ends = np.concatenate([[_HEADER_BYTES], starts + 8 + lengths])
    if (ends > np.append(starts, size)).any():
        raise _outdated_index(path, "the shapes overlap, or lie beyond the end")
    with path.open("rb") as shapes:
        shapes.seek(ends[-1])
        while len(head := shapes.read(8)) == 8:
            number, words = struct.unpack(">2I", head)
            if not words or shapes.seek(2 * words, os.SEEK_CUR) > size:
                break
            if number > len(index):
                raise _outdated_index(path, f"it has more than the {len(index):,} shapes listed")
    with (table := _beside(path, ".dbf")).open("rb") as stream:
        (rows,) = struct.unpack("<4xI", stream.read(8))
    if rows != len(index):
        raise InputError(
            f"{path} has {len(index):,} shapes in its index, but {rows:,} rows in {table.name}. "
            "One of its files is damaged, or is of another version of the layer."
        )


def _records(source: IO[bytes], path: Path) -> Iterator[tuple[int, _Record]]:
    """An edited file can have unused bytes between its records, so go by the index."""
    for number, (offset, length) in enumerate(_index(path), 1):
        source.seek(offset)
        data = bytearray(source.read(8 + length))
        if 2 * struct.unpack_from(">I", data, 4)[0] != length:
            raise _outdated_index(path, f"shape {number:,} has another length")
        yield offset, _Record(data)


def _require_whole(path: Path) -> None:
    """Each of the three files states its own length."""
    for part in (path, _beside(path, ".shx"), _beside(path, ".dbf")):
        if not part.exists():
            raise InputError(f"{path} lacks {part.name}, which is part of a Shapefile.")
        with part.open("rb") as stream:
            header = stream.read(32).ljust(32, b"\xff")
        rows, start, width = struct.unpack_from("<IHH", header, 4)
        is_table = part.suffix.lower() == ".dbf"
        length = start + rows * width if is_table else 2 * struct.unpack_from(">I", header, 24)[0]
        if part.stat().st_size < max(length, len(header)):
            raise InputError(f"{part} is cut short: it is smaller than its header says.")


def _convert_records(path: Path, out: IO[bytes], converter: Converter) -> tuple[int, bytes]:
    """Return the number of heights, and their range as a header has it."""
    count, limits = 0, list[float]()
    with path.open("rb") as source:
        records = _records(source, path)
        for batch in batches(records, lambda each: len(each[1].heights)):
            parts = [(record.places, record.heights) for _, record in batch]
            count += converter.in_place(parts)
            limits += _range(np.concatenate([np.empty(0), *(z for _, z in parts)]))
            for offset, record in batch:
                out.seek(offset)
                out.write(record.finished())
    require_heights(count, str(path))
    return count, struct.pack("<2d", *_range(np.array(limits)))


def _statements(path: Path) -> list[Statement]:
    """QGIS 2 wrote a .qpj beside the .prj."""
    said: list[Statement] = []
    for file in filter(Path.exists, (_beside(path, ".prj"), _beside(path, ".qpj"))):
        origin, stored = f"its {file.suffix}", file.read_bytes()
        try:
            text = stored.decode("utf-8-sig").strip()
        except UnicodeDecodeError:
            text = stored.decode("latin-1").strip()
        try:
            said += of_crs(origin, pyproj.CRS(text) if text else None)
        except pyproj.exceptions.CRSError:
            said.append(Statement(origin, unclear=("positions", text)))
            if vertical := re.search(r"(?i)VERT_?CS\[.*", text):
                said += [Statement(origin, unclear=(f, vertical[0])) for f in ("surface", "metres")]
        # PROJ ignores two things: Esri's Vertical_Shift, and Zunits in ArcInfo's old format.
        if (shift := re.search(r'"Vertical_Shift", *([-+\d.]*[1-9][\d.]*)', text)) is not None:
            said.append(Statement(origin, unclear=("surface", f"shifted by {shift[1]}")))
        if unit := re.search(r"(?im)^Zunits +(?!NO\b)(\S+)", text):
            said += of_unit(origin, unit[1])
    return said


def _write(path: Path, staged: Path, converter: Converter) -> int:
    if not (projection := esri_wkt(converter.result, converter.horizontal)):
        raise InputError(
            f"a .prj cannot state {excerpt(converter.horizontal.name)}. Make a GeoPackage of "
            f"{path} first, as with ogr2ogr layer.gpkg FILE."
        )
    shutil.copyfile(path, staged)
    shutil.copyfile(_beside(path, ".shx"), staged.with_suffix(".shx"))
    # Sample the shapes before adding the .dbf and .prj, on which pyogrio fails if they are not
    # UTF-8.
    before = survey_layer(staged, None, converter.label)
    with staged.open("r+b") as shapes, staged.with_suffix(".shx").open("r+b") as index:
        try:
            count, limits = _convert_records(path, shapes, converter)
        except InputError:
            raise
        except (struct.error, ValueError):
            raise InputError(f"{path} is damaged or cut short.") from None
        for file in (shapes, index):
            file.seek(_Z_RANGE_AT)
            file.write(limits)
    after = survey_layer(staged, None, converter.label)
    staged.with_suffix(".prj").write_bytes(projection.encode())
    converter.prove(before, replace(after, statements=_statements(staged)))
    for suffix in (".dbf", ".cpg"):
        if (part := _beside(path, suffix)).exists():
            shutil.copyfile(part, staged.with_suffix(suffix))
    return count


def convert(path: Path, output: Path, conversion: Conversion) -> Converted:
    _require_whole(path)
    _require_current_index(path)
    converter = Converter(conversion, str(path), _statements(path))
    note_inputs(*(_beside(path, suffix) for suffix in (*_COPIED, ".prj", ".qpj")))
    # Without a .shp of that name, a table or a .prj belongs to something else.
    parts = [output.with_suffix(suffix) for suffix in (*_COPIED, ".prj")]
    refuse_overwriting([output])
    refuse_foreign(parts, lambda _: output.is_file(), "height")
    with atomic_files(output.parent) as staged:
        count = _write(path, staged / output.name, converter)
    return converter.converted(count, "heights")
