"""Check a LAS or LAZ header against the file's size and chunk table, before laspy trusts it.

The byte offsets are those of ASPRS's LAS Specification 1.4, and of rapidlasso's for LAZ.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import lazrs

from geoidforge.errors import InputError
from geoidforge.formats.heights.height_limits import MAX_LAS_RECORDS, MAX_LAZ_POINTS_PER_BYTE
from geoidforge.support.interrupts import stop_if_interrupted

BATCH_BYTES = 128 << 20  # of points that are decoded at once
_LAZ_RECORD = (b"laszip encoded", 22204)
_UNCHUNKED, _LAYERED = 1, 3  # kinds of compression
_VARIABLE_CHUNKS = (0, 2**32 - 1)
_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}  # by the type of an item; extra bytes have one each
_MOST_PADDING = 1 << 16


@dataclass(frozen=True)
class _Chunk:
    start: int
    length: int
    points: int


def is_panic(error: BaseException) -> bool:
    """Recognise lazrs's panic on damaged data, which is not an Exception and cannot be imported."""
    return type(error).__name__ == "PanicException"


class _Claims:
    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file, self._size = path, file, path.stat().st_size
        (minor,) = self._at(25, "<B")
        header_bytes, self._start, records, self._format, self._length, self._count = self._at(
            94, "<HIIBHI"
        )
        if self._start > self._size or not self._length:
            raise self._damaged("its header puts the points beyond its end, or gives them no size")
        self._end, self.laz_record = self._size, b""  # where the points end at the latest
        self._check_records(header_bytes, records, "<2x16sHH32x", self._start)
        if minor >= 3 and self._start <= (waveforms := self._at(227, "<Q")[0]):
            self._end = min(self._end, waveforms)
        if minor >= 4:
            first, records, self._count = self._at(235, "<QIQ")
            self._check_records(first, records, "<2x16sHQ32x", self._size)
            self._end = min(self._end, first) if records else self._end

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self._path} is damaged or cut short: {cause}.")

    def _miscounted(self, held: str) -> InputError:
        return self._damaged(f"its header counts {self._count:,} points, but it has {held}")

    def _bytes(self, place: int, length: int) -> bytes:
        if not 0 <= place <= self._size - length:
            raise self._damaged(f"it ends at byte {self._size:,}, and refers to byte {place:,}")
        self._file.seek(place)
        return self._file.read(length)

    def _at(self, place: int, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._bytes(place, struct.calcsize(layout)))

    def _check_records(self, place: int, count: int, layout: str, end: int) -> None:
        head = struct.calcsize(layout)
        no_room = self._damaged(f"the {count:,} records that its header counts do not fit in it")
        if count and place + count * head > end:
            raise no_room
        if count > MAX_LAS_RECORDS:
            raise InputError(
                f"{self._path} has {count:,} variable-length records. The limit is "
                f"{MAX_LAS_RECORDS:,}."
            )
        for _ in range(count):
            owner, number, length = self._at(place, layout)
            if (place := place + head + length) > end:
                raise no_room
            if (owner.partition(b"\0")[0], number) == _LAZ_RECORD:
                self.laz_record = self._bytes(place - length, length)

    def _check_plain_points(self) -> None:
        room = max(0, self._end - self._start)
        spare = room - self._count * self._length
        # Some writers fill the last block of the file with zeros.
        is_padding = 0 <= spare < _MOST_PADDING and not any(self._bytes(self._end - spare, spare))
        if not (0 <= spare < self._length or is_padding):
            raise self._miscounted(f"{room // self._length:,}")

    def _items(self) -> list[tuple[int, int]]:
        """Return the type and the size of each part of a point, which its format settles."""
        kind = self._format & 0x3F
        extra = self._length - lazrs.LazVlr.new_for_compression(kind, 0).item_size()
        expected = bytes(lazrs.LazVlr.new_for_compression(kind, max(0, extra)).record_data())
        found, due = (
            list(struct.iter_unpack("<HH2x", record[34 : len(expected)]))
            for record in (self.laz_record, expected)
        )
        is_layered, must_be_layered = (r[0] == _LAYERED for r in (self.laz_record, expected))
        has_other_items = found != due or self.laz_record[32:34] != expected[32:34]
        if extra < 0 or has_other_items or is_layered != must_be_layered:
            raise self._damaged("its compression record does not match its point format")
        return found

    def _chunks(self, chunk_points: int) -> list[_Chunk] | None:
        """Return None if the writer left no table."""
        first, (table,) = self._start + 8, self._at(self._start, "<q")
        # The writer could not seek back, so it put the table's offset at the end of the file.
        if table == -1:
            (table,) = self._at(self._size - 8, "<q")
        if table in (0, self._start):
            return None
        (count,) = self._at(table, "<4xI")
        if count > (table - first) // self._length + 1:
            raise self._damaged(f"it has no room for the {count:,} chunks that its table counts")
        self._file.seek(self._start)
        chunks, left = [], self._count
        for points, length in lazrs.read_chunk_table(self._file, lazrs.LazVlr(self.laz_record)):
            if chunk_points not in _VARIABLE_CHUNKS:
                points = min(chunk_points, left)
            if points or length > self._length + 4 * (self._length + 10) * self._is_layered:
                chunks.append(_Chunk(first, length, points))
            first, left = first + length, left - points
        if first > table:
            raise self._damaged("its chunks extend into its chunk table")
        if left or not all(chunk.points for chunk in chunks):
            raise self._miscounted("another number in its table of chunks")
        return chunks

    @property
    def _is_layered(self) -> bool:
        return self.laz_record[0] == _LAYERED

    def _decodes(self, data: bytes, points: int) -> bool:
        decoded = bytearray(points * self._length)
        table = [(points, len(data))]
        only_z = lazrs.DecompressionSelection(lazrs.SELECTIVE_DECOMPRESS_Z)
        try:
            lazrs.decompress_points_with_chunk_table(data, self.laz_record, decoded, table, only_z)
        except lazrs.LazrsError:
            return False
        return True

    def _check_chunk(self, chunk: _Chunk, layers: int) -> None:
        """Check that a chunk has no more points than the header implies.

        LAZ has no checksum, but an intact chunk's points use every one of its bytes. So decoding
        must fail without the last byte. If the points need more bytes, the conversion itself fails.
        """
        is_large = chunk.points * self._length > BATCH_BYTES
        if self._is_layered:
            points, *sizes = self._at(chunk.start + self._length, f"<{1 + layers}I")
            head = self._length + 4 * (1 + layers)
            if head + sum(sizes) > chunk.length:
                raise self._damaged(
                    f"the chunk at byte {chunk.start:,} is longer than its chunk table says"
                )
            if points != chunk.points:
                raise self._miscounted("another number in its chunks")
            if is_large or points == 1 or not sizes[1]:
                return
            shortened = bytearray(self._bytes(chunk.start, chunk.length))
            del shortened[head + sizes[0] + sizes[1] - 1]  # The second layer has the heights.
            struct.pack_into("<I", shortened, self._length + 8, sizes[1] - 1)
        elif is_large or (chunk.points == 1 and chunk.length <= self._length + 4):
            return
        else:
            shortened = bytearray(self._bytes(chunk.start, chunk.length)[:-1])
        if self._decodes(bytes(shortened), chunk.points):
            raise self._damaged(
                f"the chunk at byte {chunk.start:,} has other points than the {chunk.points:,} "
                "that its header implies"
            )

    def check(self) -> bool:
        """Check the file. Return whether its chunks are small enough to be decoded in parallel."""
        if self._format & 0xC0 != 0x80:
            self._check_plain_points()
            return True
        if len(self.laz_record) < 34:
            raise self._damaged("its points are compressed, and no record says how")
        if self._count > MAX_LAZ_POINTS_PER_BYTE * (self._size - self._start):
            raise self._miscounted(f"only {self._size - self._start:,} bytes for them")
        layers = sum(_LAYERS.get(kind, size) for kind, size in self._items())
        compression, chunk_points = struct.unpack_from("<H10xI", self.laz_record)
        if not self._count and self._end - self._start < self._length:
            return False
        if compression == _UNCHUNKED or (chunks := self._chunks(chunk_points)) is None:
            if not self._count:
                raise self._miscounted("some")
            return False
        for chunk in chunks:
            stop_if_interrupted()
            self._check_chunk(chunk, layers)
        if chunk_points in _VARIABLE_CHUNKS:
            chunk_points = max((chunk.points for chunk in chunks), default=0)
        return chunk_points * self._length <= BATCH_BYTES


def check_claims(path: Path) -> bool:
    """Refuse a file that does not hold what it claims. Return whether threads may decode it."""
    with path.open("rb") as file:
        return _Claims(path, file).check()
