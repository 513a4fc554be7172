"""Stations whose positions are known both on a local datum and on WGS 84."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geoidforge.support.arrays import Floats, Integers
from geoidforge.wgs84.ellipsoid import Ellipsoid


@dataclass(frozen=True)
class Stations:
    """Positions have rows of latitude, longitude and height. An unknown height is NaN."""

    label: str
    lines: Integers
    ellipsoid: Ellipsoid  # of the local datum
    local: Floats
    wgs84: Floats
    uses_heights: bool = True  # If False, heights locate a station but are not fitted.

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def has_heights(self) -> np.ndarray:
        """Mark the stations whose change of height is observed."""
        return ~np.isnan(self.local[2] + self.wgs84[2]) & self.uses_heights

    def only(self, which: np.ndarray) -> Self:
        local, wgs84 = self.local[:, which], self.wgs84[:, which]
        return replace(self, lines=self.lines[which], local=local, wgs84=wgs84)
