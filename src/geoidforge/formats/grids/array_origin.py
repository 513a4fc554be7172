"""An array's original values, kept to check that a part cut from it is unchanged.

xarray keeps an array's `encoding` through a selection, and drops it in arithmetic.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from geoidforge.grid.checksum import MOST_NODES_CHECKED
from geoidforge.grid.grid import Grid, Values
from geoidforge.support.arrays import Floats

_MOST_COMPARED = 16  # rows of a large grid


def _shared(ours: Floats, theirs: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the coordinates that two axes have in common, in each of them."""
    keys = (np.rint(axis * 1e6 + 0.123).astype(np.int64) % 360_000_000 for axis in (ours, theirs))
    _, in_ours, in_theirs = np.intersect1d(next(keys), next(keys), return_indices=True)
    return in_ours, in_theirs


@dataclass(frozen=True, eq=False)
class ArrayOrigin:
    latitudes: Floats
    longitudes: Floats
    values: Values

    @classmethod
    def of(cls, grid: Grid, values: Any) -> Self:
        """`values` are the array's own. Those in memory can be changed, so they are copied."""
        latitudes, longitudes = grid.lattice.latitudes, grid.lattice.longitudes
        if not isinstance(values, np.ndarray):
            return cls(latitudes, longitudes, grid.values)
        some = slice(None, None, 1 if values.size <= MOST_NODES_CHECKED else 8)
        return cls(latitudes[some], longitudes[some], values[some, some].astype(np.float32))

    def agrees_with(self, part: Grid) -> bool | None:
        """Compare the nodes that both have. Return None if there are none."""
        rows, part_rows = _shared(self.latitudes, part.lattice.latitudes)
        columns, part_columns = _shared(self.longitudes, part.lattice.longitudes)
        if not (rows.size and columns.size):
            return None
        is_small = isinstance(self.values, np.ndarray)
        stride = 1 if is_small else max(1, len(rows) // _MOST_COMPARED)
        for row, part_row in zip(rows[::stride], part_rows[::stride], strict=True):
            before = np.asarray(self.values[row : row + 1, :], np.float32)[0, columns]
            now = part.with_gaps(slice(part_row, part_row + 1))[0, part_columns].astype(np.float32)
            if not ((before == now) | np.isnan(now)).all():
                return False
        return True

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """An open file cannot be pickled, so an origin that reads from one loses its nodes."""
        if isinstance(self.values, np.ndarray):
            return type(self), (self.latitudes, self.longitudes, self.values)
        return type(self), (np.empty(0), np.empty(0), np.empty((0, 0)))
