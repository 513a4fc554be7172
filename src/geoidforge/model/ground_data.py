"""Ground observations at points, for evaluating a model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoidforge.support.arrays import Floats, Integers

GROUND_KINDS = ("levelling", "gravity")
MOST_GROUND_FILES = 50  # of a kind


@dataclass(frozen=True)
class GroundPoints:
    """`values` holds those of the following columns that the file has, keyed by role.

    In metres: ellipsoid_height, levelled_height, and geoid_height, which is their difference.
    In mGal: gravity, or the free-air anomaly.
    """

    label: str
    lines: Integers
    latitude: Floats
    longitude: Floats
    values: dict[str, Floats]

    def only(self, rows: NDArray[np.bool_]) -> "GroundPoints":
        values = {role: column[rows] for role, column in self.values.items()}
        place = self.latitude[rows], self.longitude[rows]
        return GroundPoints(self.label, self.lines[rows], *place, values)
