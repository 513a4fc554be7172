"""Hold a grid's values on disk, so that memory does not grow with the grid."""

import os
import tempfile
import weakref
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from geoidforge.arrays import Floats

_IN_MEMORY_NODES = 40_000_000


class RowStore:
    """Raw doubles, row after row. Rows are written whole, in any order."""

    def __init__(self, file: IO[bytes], shape: tuple[int, int]) -> None:
        self._file, self.shape = file, shape
        weakref.finalize(self, file.close)

    @classmethod
    def open(cls, path: Path, shape: tuple[int, int], mode: str = "rb") -> Self:
        return cls(path.open(mode, buffering=0), shape)

    def __setitem__(self, rows: slice, values: Floats) -> None:
        data = np.ascontiguousarray(values, np.float64).data.cast("B")
        offset = rows.start * self.shape[1] * 8
        while data:
            written = os.pwrite(self._file.fileno(), data, offset)
            data, offset = data[written:], offset + written

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        # Mapped anew each time, so that pages already used do not count against this process.
        return np.array(np.memmap(self._file, np.float64, "r", shape=self.shape)[key])


def new_store(shape: tuple[int, int]) -> Any:
    """Return an array for a grid of moderate size, and a temporary file for a large one."""
    if shape[0] * shape[1] <= _IN_MEMORY_NODES:
        return np.empty(shape)
    return RowStore(tempfile.TemporaryFile(buffering=0), shape)
