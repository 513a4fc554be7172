"""Nodes that are read on demand from a file of plain binary rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.support.arrays import Floats, unpacked


@dataclass(frozen=True)
class BinaryValues:
    path: Path
    dtype: str
    start: int  # bytes before the first row
    shape: tuple[int, int]
    scale: float = 1.0
    offset: float = 0.0
    no_data: float | None = None

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        stored = np.memmap(self.path, self.dtype, "r", self.start, self.shape)[key]
        return unpacked(stored, self.scale, self.offset, self.no_data)
