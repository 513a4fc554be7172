"""Nodes that are read on demand from a file of plain binary rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from geoidforge.errors import InputError
from geoidforge.formats.text.unpack import most_unpacked
from geoidforge.grid.lattice import check_size
from geoidforge.support.arrays import Floats, unpacked


def require_modest_block(path: Path, shape: Iterable[int], dtype: DTypeLike) -> None:
    """Refuse a tile or chunk too large for its file, since libraries allocate it before reading."""
    claimed, size = math.prod(shape) * np.dtype(dtype).itemsize, path.stat().st_size
    if claimed > most_unpacked(size):
        raise InputError(
            f"{path} is damaged: it has {size:,} bytes, and claims blocks of {claimed:,} bytes."
        )


@dataclass(frozen=True)
class BinaryValues:
    path: Path
    dtype: str
    start: int  # bytes before the first row
    shape: tuple[int, int]
    scale: float = 1.0
    offset: float = 0.0
    no_data: float | None = None
    padding: int = 0  # numbers at each end of a row that are not nodes
    trailer: int = 0  # bytes after the last row

    def __post_init__(self) -> None:
        rows, columns = self.shape
        check_size(rows, columns, f"{self.path}: ")
        expected = self.start + rows * (columns + 2 * self.padding) * np.dtype(self.dtype).itemsize
        expected += self.trailer
        if (size := self.path.stat().st_size) != expected:
            raise InputError(
                f"{self.path} is cut short or damaged: it has {size:,} bytes, and its header "
                f"implies {expected:,}."
            )

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        rows, columns = self.shape
        whole = np.memmap(
            self.path, self.dtype, "r", self.start, (rows, columns + 2 * self.padding)
        )
        stored = whole[:, self.padding : self.padding + columns][key]
        return unpacked(stored, self.scale, self.offset, self.no_data)
