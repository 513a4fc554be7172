"""Access a GeoTIFF with tifffile: to edit its keys, and to verify a result without GDAL."""

import logging
import struct
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import tifffile

_KEY_DIRECTORY = 34735


def _entries(directory: Sequence[int]) -> dict[int, tuple[int, ...]]:
    """Four numbers of header; then for each key its number, place, count and value."""
    return {directory[i]: tuple(directory[i + 1 : i + 4]) for i in range(4, len(directory) - 3, 4)}


def read_keys(path: Path) -> dict[int, int]:
    """Return the keys that hold a code."""
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # It would log each odd tag.
    try:
        with tifffile.TiffFile(path) as file:
            directory = file.pages.first.tags.valueof(_KEY_DIRECTORY, ())
    except (tifffile.TiffFileError, LookupError, ValueError, TypeError, struct.error):
        return {}  # GDAL has opened it, and reports any damage as it reads.
    entries = _entries(np.atleast_1d(directory).tolist())
    return {key: value for key, (place, _, value) in entries.items() if place == 0}


def set_keys(partial: Path, keys: Mapping[int, int]) -> None:
    with tifffile.TiffFile(partial, mode="r+") as file:
        if tag := file.pages.first.tags.get(_KEY_DIRECTORY):
            entries = _entries(tag.value) | {key: (0, 1, value) for key, value in keys.items()}
            rows = [number for key in sorted(entries) for number in (key, *entries[key])]
            tag.overwrite([*tag.value[:3], len(entries), *rows])


def read_tiles(path: Path, corners: Sequence[tuple[int, int]]) -> tuple[int, list[np.ndarray]]:
    """Return the count of pixels (0 if the file is incomplete), and the tiles at these corners.

    The tiles are deflated, with the floating-point predictor of TIFF Technical Note 3.
    """
    with tifffile.TiffFile(path) as file:
        page, tiles = file.pages.first, []
        offsets, sizes = np.array(page.dataoffsets), np.array(page.databytecounts)
        is_whole = (sizes > 0).all() and (offsets + sizes).max() <= path.stat().st_size
        side, width = page.tilelength, page.bitspersample // 8
        for row, column in corners if is_whole else ():
            index = row // side * -(-page.imagewidth // side) + column // side
            file.filehandle.seek(offsets[index])
            stored = zlib.decompress(file.filehandle.read(sizes[index]))
            planes = np.frombuffer(stored, np.uint8).reshape(side, -1).cumsum(1, dtype=np.uint8)
            numbers = planes.reshape(side, width, side).transpose(0, 2, 1).copy().view(f">f{width}")
            tiles.append(numbers[: page.imagelength - row, : page.imagewidth - column, 0])
        return page.imagelength * page.imagewidth if is_whole else 0, tiles
