"""The shift at every pixel of a raster, from its values on a coarser lattice of pixels.

The geoid is smooth, so nodes some hundred metres apart suffice. The lattice's second differences
bound the interpolation error, even across a kink; where they are too large, it is refined.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoidforge.formats.heights.conversion import BATCH
from geoidforge.support.arrays import Floats

TILE = 256
_BOUND = 0.0015  # metres at a kink; a smooth surface is then met within a quarter of it
_FIRST_STEP = 500  # metres
BLOCK_COLUMNS = 16 * TILE
# From rows and columns of pixels, which need not be whole, to the shifts there.
AtPixels = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Block:
    rows: range
    columns: range
    shifts: Callable[[], Floats]  # NaN where the lattice gives none


def _pieces(whole: range, length: int) -> list[range]:
    return [whole[start : start + length] for start in range(0, len(whole), length)]


def _nodes(pixels: range, stride: int) -> Floats:
    count = len(pixels) if stride == 1 else max(3, len(pixels) // stride + 2)
    return np.linspace(pixels[0], pixels[-1], count)


def _is_smooth(values: Floats) -> bool:
    bends = (np.nanmax(np.abs(np.diff(values, 2, axis)), initial=0) for axis in (0, 1))
    return sum(bends) / 2 <= _BOUND


def _between_rows(values: Floats, nodes: Floats, pixels: range) -> Floats:
    position = np.interp(pixels, nodes, np.arange(len(nodes)))
    before = position.astype(int)
    after = np.ceil(position).astype(int)
    return values[before] + (position - before)[:, None] * (values[after] - values[before])


def _interpolated(
    values: Floats, down: Floats, across: Floats, rows: range, columns: range
) -> Floats:
    first, last = np.searchsorted(down, [rows[0], rows[-1]])
    near = slice(max(0, first - 1), last + 1)
    # Across first, while the rows are few.
    wide = np.ascontiguousarray(_between_rows(values[near].T, across, columns).T)
    return _between_rows(wide, down[near], rows)


def _blocks(at_pixels: AtPixels, rows: range, columns: range, stride: int) -> Iterator[Block]:
    # Make each sheet as wide as possible, because many files are stored in whole rows.
    tiles = max(1, 2 * BATCH * stride**2 // TILE**2)
    width = min(len(columns), tiles * TILE)
    for sheet_rows in _pieces(rows, TILE * max(1, tiles * TILE // max(width, TILE))):
        for sheet_columns in _pieces(columns, width):
            down, across = _nodes(sheet_rows, stride), _nodes(sheet_columns, stride)
            values = at_pixels(*np.meshgrid(down, across, indexing="ij"))
            if stride > 1 and not _is_smooth(values):
                yield from _blocks(at_pixels, sheet_rows, sheet_columns, stride // 2)
                continue
            for top in _pieces(sheet_rows, TILE):
                for left in _pieces(sheet_columns, BLOCK_COLUMNS):
                    yield Block(top, left, partial(_interpolated, values, down, across, top, left))


def blocks(at_pixels: AtPixels, shape: tuple[int, int], pixel_metres: float) -> Iterator[Block]:
    """Yield blocks of whole tiles that cover a raster once."""
    stride = int(np.clip(_FIRST_STEP / pixel_metres, 1, TILE))
    return _blocks(at_pixels, range(shape[0]), range(shape[1]), stride)
