"""Where the marks are. Marks at one place make one site, which is used or left out as a whole."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geoidforge.fitting.collocation import EARTH_RADIUS, places_of
from geoidforge.support.arrays import Floats, Integers

Flags = NDArray[np.bool_]
# Marks within this many km are one site. In a very small network, a share of its extent is used.
_ONE_PLACE, _SHARE_OF_EXTENT, _LEAST_APART = 0.05, 0.005, 0.001
_NARROWEST = 0.01  # the width of the sites over their length, below which they are a line
MOST_NEIGHBOURS = 40  # that are looked up for each site
_BLOCK_SIDES = (50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1)  # km


def unbroken(longitude: Floats) -> Floats:
    """Return longitudes that rise eastward from the widest gap, the least within -180 to 180."""
    rising = np.sort((longitude + 180) % 360 - 180)
    west = rising[np.argmax(np.diff(rising, prepend=rising[-1] - 360))]
    return west + (longitude - west + 1e-9) % 360 - 1e-9


def _extent(places: Floats) -> float:
    return 2 * float(np.linalg.norm(places - places.mean(axis=0), axis=1).max())


def _first_at_each_place(places: Floats) -> Integers:
    """Return for each mark the first mark of its site. All of a site's marks are near that one."""
    radius = np.clip(_SHARE_OF_EXTENT * _extent(places), _LEAST_APART, _ONE_PLACE)
    tree, first = KDTree(places), np.arange(len(places))
    is_free = tree.query(places, 2)[0][:, 1] <= radius
    for mark in np.flatnonzero(is_free):
        if is_free[mark]:
            close = np.array(tree.query_ball_point(places[mark], radius))
            first[close[is_free[close]]] = mark
            is_free[close] = False
    return first


class Sites:
    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        places = places_of(latitude, longitude)
        # `first_marks` has a mark for each site, and `of_mark` a site for each mark.
        self.first_marks, self.of_mark = np.unique(
            _first_at_each_place(places), return_inverse=True
        )
        self.latitude, self.longitude = latitude[self.first_marks], longitude[self.first_marks]
        self.places = places[self.first_marks]
        self.extent = _extent(self.places)  # km

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def _nearest(self) -> Integers:
        return KDTree(self.places).query(self.places, min(MOST_NEIGHBOURS + 1, len(self)))[1]

    def nearest(self, count: int) -> Integers:
        """Return each site itself and its `count` nearest others, as a row."""
        return self._nearest[:, : count + 1]

    @property
    def spacing(self) -> float:
        """The median distance to the nearest site, in km."""
        return float(
            np.median(np.linalg.norm(self.places - self.places[self._nearest[:, 1]], axis=1))
        )

    def counts(self, is_used: Flags) -> Integers:
        return np.bincount(self.of_mark[is_used], minlength=len(self))

    def means(self, values: Floats, is_used: Flags) -> Floats:
        """Return the mean of each site's used marks, or NaN if it has none."""
        sums = np.bincount(self.of_mark[is_used], values[is_used], len(self))
        counts = self.counts(is_used)
        return np.where(counts, sums / np.maximum(counts, 1), np.nan)

    def rms(self, values: Floats, is_used: Flags) -> float:
        """Every site counts the same, however often it was measured or listed."""
        return float(np.sqrt(np.nanmean(self.means(values**2, is_used))))

    def are_on_a_line(self, among: Flags) -> bool:
        """A line is a great circle, or a straight line on a map of latitude and longitude."""
        places, latitude = self.places[among], self.latitude[among]
        across = unbroken(self.longitude[among]) * np.cos(np.radians(latitude.mean()))
        on_map = np.column_stack([latitude, across])
        length, width = np.linalg.svd(on_map - on_map.mean(axis=0), compute_uv=False)
        off_circle = np.linalg.svd(places, compute_uv=False)[2]
        along_circle = np.linalg.norm(places - places.mean(axis=0))
        return bool(min(width / length, off_circle / along_circle) < _NARROWEST)

    def blocks(self, among: Flags) -> tuple[float, Integers] | None:
        """Return the side in km of square blocks, and the number of each site's block.

        They are the largest of which none holds over a quarter of the sites, if any such exist.
        """
        northing = EARTH_RADIUS * np.radians(self.latitude - self.latitude.min())
        longitude = unbroken(self.longitude)
        easting = EARTH_RADIUS * np.radians(longitude - longitude.min())
        for side in _BLOCK_SIDES:
            row = northing // side
            middle = np.radians(self.latitude.min()) + (row + 0.5) * side / EARTH_RADIUS
            column = easting * np.abs(np.cos(middle)) // side
            numbers = np.unique(row * 1e6 + column, return_inverse=True)[1]
            if np.bincount(numbers[among]).max() <= among.sum() / 4:
                return side, numbers
        return None
