"""Divide the globe into overlapping patches, each with few enough places for one collocation.

A patch uses every place within its reach. Beyond that it uses fewer and fewer with distance,
because near places screen far ones; but it has some from everywhere, which determine the trend. Its
weight falls smoothly to zero at its reach, so the weighted mean of the patches has no seams.
"""

from dataclasses import dataclass

import numpy as np

from geoidforge.fitting.collocation import EARTH_RADIUS, places_of
from geoidforge.support.arrays import Floats, Integers

_MOST_WITHIN, _MOST_NEAR = 240, 400  # places within a patch's reach, and those with the next ones
_MOST_SHARED = 300  # places from everywhere, which all patches use
_OVERLAP = 0.2  # of a patch's size, on each side
_SMALLEST = 1e-5  # degrees
_KM_PER_DEGREE = np.radians(EARTH_RADIUS)


@dataclass(frozen=True)
class Box:
    """A centre, with half the height and half the width, in degrees."""

    latitude: float = 0.0
    longitude: float = 0.0
    half_height: float = 90.0
    half_width: float = 180.0

    def _north_or_south(self, latitude: Floats) -> Floats:
        return np.maximum(np.abs(latitude - self.latitude) - self.half_height, 0)

    def _east_or_west(self, longitude: Floats) -> Floats:
        from_centre = np.abs((longitude - self.longitude + 180) % 360 - 180)
        return np.maximum(from_centre - self.half_width, 0)

    def row_weights(self, latitude: Floats) -> Floats:
        return _fading(self._north_or_south(latitude) / (2 * _OVERLAP * self.half_height))

    def column_weights(self, longitude: Floats) -> Floats:
        return _fading(self._east_or_west(longitude) / (2 * _OVERLAP * self.half_width))

    def weights(self, latitude: Floats, longitude: Floats) -> Floats:
        return self.row_weights(latitude) * self.column_weights(longitude)

    def distances(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return roughly how far points are outside the box, in km."""
        across = self._east_or_west(longitude) * np.cos(np.radians(latitude))
        return _KM_PER_DEGREE * np.hypot(self._north_or_south(latitude), across)

    def halves(self) -> list["Box"]:
        lat, lon, height, width = self.latitude, self.longitude, self.half_height, self.half_width
        if height > width * np.cos(np.radians(max(abs(lat) - height, 0))):
            return [Box(lat + side * height / 2, lon, height / 2, width) for side in (-1, 1)]
        return [Box(lat, lon + side * width / 2, height, width / 2) for side in (-1, 1)]


def _fading(share: Floats) -> Floats:
    """Fall from 1 at 0 to 0 at 1, with no kink at either end."""
    left = 1 - np.minimum(share, 1)
    return left * left * (3 - 2 * left)


@dataclass(frozen=True, eq=False)
class Patch:
    box: Box
    within: Integers  # the places at which its weight is not zero
    members: Integers  # the places that it uses, in rising order; those within are among them


def _spans(places: Floats) -> Floats:
    """Return each place's rank for thinning: the side in km of the largest cube it is first in."""
    spans, side = np.zeros(len(places)), 2 * EARTH_RADIUS
    while side > 0.02 and not spans.all():
        cubes = ((places + EARTH_RADIUS) // side).astype(np.int64)
        first = np.unique(cubes @ [1 << 42, 1 << 21, 1], return_index=True)[1]
        spans[first] = np.maximum(spans[first], side)
        side /= np.sqrt(2)
    return np.maximum(spans, side)


def divide(latitude: Floats, longitude: Floats, most_undivided: int) -> list[Patch]:
    """Return one patch for up to `most_undivided` places. Neighbours follow each other."""
    everything = np.arange(len(latitude))
    if len(everything) <= max(most_undivided, _MOST_NEAR):
        return [Patch(Box(), everything, everything)]
    spans = _spans(places_of(latitude, longitude))
    shared = np.flatnonzero(spans > np.partition(spans, -_MOST_SHARED)[-_MOST_SHARED])
    patches, waiting = [], [(Box(), everything)]
    while waiting:
        box, candidates = waiting.pop()
        within = candidates[box.weights(latitude[candidates], longitude[candidates]) > 0]
        if len(within) > _MOST_WITHIN and box.half_height > _SMALLEST:
            waiting += [(half, within) for half in box.halves()]
            continue
        # Places just outside matter however close together they are, for they average the noise.
        least_span = _OVERLAP * box.half_height * _KM_PER_DEGREE
        remoteness = box.distances(latitude, longitude) / (spans + least_span)
        nearest = np.flatnonzero(remoteness < np.partition(remoteness, _MOST_NEAR)[_MOST_NEAR])
        patches.append(Patch(box, within, np.unique(np.concatenate([within, nearest, shared]))))
    return patches
