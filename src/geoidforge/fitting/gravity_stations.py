"""Gravity stations, reduced to a field that is smooth enough to be predicted between them.

A free-air anomaly follows the station's height. The simple Bouguer anomaly, which is the free-air
one less the pull of a plate of rock as thick as that height, does not.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geoidforge.fitting.collocation import places_of
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.terrain_correction import BOUGUER_GRADIENT

PLATE = 1e5 * BOUGUER_GRADIENT  # mGal a metre
_NEIGHBOURS, _BATCH = 8, 100_000
# A summit's simple Bouguer anomaly can be tens of mGal from those around it, and be right.
_LEAST_BLUNDER, _BLUNDER_SIGMAS, _SIGMA_PER_MAD = 50, 8, 1.4826


def find_blunders(places: Floats, values: Floats) -> NDArray[np.bool_]:
    """Flag the stations that are far from the median of their nearest neighbours, in mGal."""
    are_blunders = np.zeros(len(values), bool)
    if len(values) <= _NEIGHBOURS:
        return are_blunders
    tree = KDTree(places)
    for start in range(0, len(values), _BATCH):
        some = slice(start, start + _BATCH)
        around = values[tree.query(places[some], _NEIGHBOURS + 1)[1][:, 1:]]
        median = np.median(around, axis=1)
        sigma = _SIGMA_PER_MAD * np.median(np.abs(around - median[:, None]), axis=1)
        limit = np.maximum(_LEAST_BLUNDER, _BLUNDER_SIGMAS * sigma)
        are_blunders[some] = np.abs(values[some] - median) > limit
    return are_blunders


class Stations:
    """The stations that are no blunders."""

    def __init__(
        self, latitude: Floats, longitude: Floats, height: Floats, free_air: Floats
    ) -> None:
        places, bouguer = places_of(latitude, longitude), free_air - PLATE * height
        self.are_blunders = find_blunders(places, bouguer)  # among those that were given
        kept = ~self.are_blunders
        self.latitude, self.longitude = latitude[kept], (longitude[kept] + 180) % 360 - 180
        self.height, self.bouguer, self.places = height[kept], bouguer[kept], places[kept]
        self.tree = KDTree(self.places)

    def averaged(self, side: float) -> tuple[Floats, Floats]:
        """Return the mean place and Bouguer anomaly in each square of this many degrees.

        A dense survey then costs no more than a sparse one.
        """
        row = np.floor(self.latitude / side)
        column = np.floor((self.longitude + 180) * np.cos(np.radians((row + 0.5) * side)) / side)
        _, square = np.unique(row * (360 / side + 1) + column, return_inverse=True)
        counts = np.bincount(square)
        means = [np.bincount(square, each) / counts for each in (*self.places.T, self.bouguer)]
        return np.column_stack(means[:3]), means[3]
