"""Hold a grid's values on disk, so that memory does not grow with the grid."""

import tempfile
import threading
import weakref
from typing import Any

import numpy as np

from geoidforge.errors import InputError
from geoidforge.support.arrays import Floats

_IN_MEMORY_NODES = 40_000_000


class RowStore:
    """Raw doubles, row after row. Rows are written whole, in any order."""

    def __init__(self, file: Any, shape: tuple[int, int], start: int = 0) -> None:
        self._file, self.shape, self._start = file, shape, start
        self._lock = threading.Lock()  # Threads share the position in the file.
        weakref.finalize(self, file.close)

    def __setitem__(self, rows: slice, values: Floats) -> None:
        data = np.ascontiguousarray(values, np.float64).data.cast("B")
        offset = self._start + rows.start * self.shape[1] * 8
        with self._lock:
            self._file.seek(offset)
            while data:
                data = data[self._file.write(data) :]

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        rows, columns = (range(size)[part] for size, part in zip(self.shape, key, strict=True))
        values, width = np.empty((len(rows), len(columns))), self.shape[1]
        # Read rather than memory-map, because mapped pages would count as this process's memory.
        for row, out in (
            [(rows.start, values)] if len(columns) == width else zip(rows, values, strict=True)
        ):
            self._fill(out, self._start + (row * width + columns.start) * 8)
        return values

    def _fill(self, values: Floats, offset: int) -> None:
        data = values.reshape(-1).view(np.uint8).data
        with self._lock:
            self._file.seek(offset)
            while data:
                if not (count := self._file.readinto(data)):
                    raise InputError(f"{self._file.name} is cut short. Delete it and build again.")
                data = data[count:]


def new_store(shape: tuple[int, int]) -> Any:
    """Return an array for a grid of moderate size, and a temporary file for a large one."""
    if shape[0] * shape[1] <= _IN_MEMORY_NODES:
        return np.empty(shape)
    return RowStore(tempfile.TemporaryFile(buffering=0), shape)
