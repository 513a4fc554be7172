"""Nodes that are read on demand from a file of plain binary rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.arrays import Floats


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
        with np.errstate(invalid="ignore"):  # A damaged file can hold a signalling NaN.
            values = np.array(stored, np.float64)
        if self.no_data is not None:
            values[stored == self.no_data] = np.nan
        return values if (self.scale, self.offset) == (1, 0) else values * self.scale + self.offset
