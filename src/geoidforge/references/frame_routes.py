"""Transform ellipsoid heights between reference frames with PROJ's operations, offline.

PROJ chooses an operation for horizontal positions. It may take a grid that leaves heights
unchanged, or go through WGS 84 with a null transformation, which from NAD83 is up to 2 m wrong. So
the operations are chosen here: only those that change heights, or whose accuracy EPSG states as
half a metre or better.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyproj
from pyproj.transformer import TransformerGroup

from geoidforge.errors import notice
from geoidforge.references.reference_frames import (
    ITRF2014_CODE,
    WGS84_CODE,
    epsg,
    frame_name,
    is_same_frame,
)
from geoidforge.support.arrays import Floats
from geoidforge.support.quiet import quietly

_ETRS89 = 4937
_ROUGHEST_NULL_CHANGE, _ROUGHEST_SHIFT_TO_WGS84 = 0.5, 2.0  # metres of stated accuracy
# An operation this accurate (in metres) is used outside its area of use too.
_DEFINING_ACCURACY = 0.1
_MARGIN = 1.0  # degrees around an operation's area of use, as grids and tiles cross borders


def _transform(transformer: pyproj.Transformer, *coordinates: Floats) -> Floats:
    # pyproj takes an array of one for a scalar, and NumPy warns of that.
    given: list[Any] = [each.item() if each.size == 1 else each for each in coordinates]
    return np.reshape(transformer.transform(*given), (len(given), *coordinates[0].shape))


@lru_cache(16)
def _between_positions(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    return pyproj.Transformer.from_crs(source.to_2d(), target.to_2d(), always_xy=True)


def positions_on(
    target: pyproj.CRS | None, source: pyproj.CRS | None, latitude: Floats, longitude: Floats
) -> tuple[Floats, Floats]:
    """Take latitudes and longitudes to another frame, if both frames are known."""
    if source is None or target is None or is_same_frame(source, target) or not latitude.size:
        return latitude, longitude
    moved = _transform(_between_positions(source, target), longitude, latitude)
    # A shift grid gives no result outside its area. Keep the position there, because N changes
    # little over the distance of a datum shift.
    longitude, latitude = np.where(np.isfinite(moved).all(axis=0), moved, [longitude, latitude])
    return latitude, longitude


@dataclass(frozen=True)
class _Chain:
    """Operations that follow each other."""

    steps: tuple[pyproj.Transformer, ...]

    @property
    def accuracy(self) -> float:
        return sum(step.accuracy for step in self.steps)

    @property
    def name(self) -> str:
        parts = (part for step in self.steps for part in step.description.split(" + "))
        trivial = ("axis order", "Conversion from", "Null geographic", "Inverse of Conversion")
        return ", then ".join(part for part in parts if not part.startswith(trivial))

    def covers(self, latitude: Floats, longitude: Floats, margin: float) -> np.ndarray:
        is_inside = np.ones(latitude.shape, bool)
        for area in (step.area_of_use for step in self.steps if step.area_of_use):
            width = (area.east - area.west) % 360 or 360
            is_inside &= (area.south - margin <= latitude) & (latitude <= area.north + margin)
            is_inside &= (longitude - area.west + margin) % 360 <= width + 2 * margin
        return is_inside

    def heights(self, latitude: Floats, longitude: Floats, height: Floats) -> Floats:
        for step in self.steps:
            longitude, latitude, height = _transform(step, longitude, latitude, height)
        return height


def _operations(source: pyproj.CRS, target: pyproj.CRS) -> list[pyproj.Transformer]:
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    with quietly(UserWarning):  # of a missing grid
        found = TransformerGroup(source, target, always_xy=True, allow_ballpark=False).transformers
    for_positions_only = ("proj=push", "gridshift", "proj=geogoffset")
    return [
        each
        for each in found
        if each.accuracy >= 0 and not any(word in each.definition for word in for_positions_only)
    ]


def _moves_heights(operation: pyproj.Transformer) -> bool:
    return any(word in operation.definition for word in ("helmert", "molo"))


def _leg(source: pyproj.CRS, target: pyproj.CRS) -> list[pyproj.Transformer]:
    """Return the operations between two frames, with WGS 84 taken as ITRF2014."""
    itrf, wgs84 = epsg(ITRF2014_CODE), epsg(WGS84_CODE)
    ends = [itrf if is_same_frame(each, itrf) else each for each in (source, target)]
    direct = [
        each
        for each in _operations(*ends)
        if "WGS 84" not in each.description
        and (_moves_heights(each) or each.accuracy <= _ROUGHEST_NULL_CHANGE)
    ]
    if direct or itrf not in ends:
        return direct
    return [
        each
        for each in _operations(*(wgs84 if each == itrf else each for each in ends))
        if _moves_heights(each) and each.accuracy <= _ROUGHEST_SHIFT_TO_WGS84
    ]


@lru_cache(16)
def _chains(source: pyproj.CRS, target: pyproj.CRS) -> list[_Chain]:
    """Return the routes, the most accurate first: direct ones, or else through a common frame."""
    for frame in (source, target):
        is_in_degrees = frame.axis_info[0].unit_name.lower() == "degree"
        if not is_in_degrees or (frame.prime_meridian and frame.prime_meridian.longitude):
            return []
    for hubs in ([], [epsg(_ETRS89)], [epsg(ITRF2014_CODE)]):
        if not any(is_same_frame(hub, end) for hub in hubs for end in (source, target)):
            legs = [_leg(*ends) for ends in pairwise([source, *hubs, target])]
            if chains := list(map(_Chain, product(*legs))):
                return sorted(chains, key=lambda chain: round(chain.accuracy, 1))
    return []


def has_route(source: pyproj.CRS, target: pyproj.CRS) -> bool:
    return is_same_frame(source, target) or bool(_chains(source, target))


class FrameRoute:
    """The transformation between two different frames. `has_route` must be true for them."""

    def __init__(self, source: pyproj.CRS, target: pyproj.CRS) -> None:
        self.source, self.target, self._chains = source, target, _chains(source, target)
        self._announced: set[int] = set()

    def _choices(self, latitude: Floats, longitude: Floats) -> np.ndarray:
        """Return, for each point, the index of the first chain whose area contains it, or -1."""
        choices = np.full(latitude.shape, -1)
        for margin, (number, chain) in product((0, _MARGIN), enumerate(self._chains)):
            choices[(choices < 0) & chain.covers(latitude, longitude, margin)] = number
        if self._chains[0].accuracy <= _DEFINING_ACCURACY:
            choices[choices < 0] = 0
        return choices

    def changes(
        self, latitude: Floats, longitude: Floats, height: Floats, announce: bool = True
    ) -> Floats:
        """Return the metres to add to heights, or NaN where no operation holds.

        A notice names each operation at its first use.
        """
        changes, choices = np.full(latitude.shape, np.nan), self._choices(latitude, longitude)
        height = np.nan_to_num(height)
        for number in map(int, np.unique(choices[choices >= 0])):
            some, chain = choices == number, self._chains[number]
            changes[some] = chain.heights(latitude[some], longitude[some], height[some])
            changes[some] -= height[some]
            if announce and number not in self._announced:
                self._announced.add(number)
                self._announce(chain, changes[some])
        return changes

    def _announce(self, chain: _Chain, changes: Floats) -> None:
        largest = changes[np.argmax(np.abs(changes))]
        size = f"about {largest:+z.{2 if abs(largest) >= 0.1 else 3}f} m"
        accuracy = f", with a stated accuracy of {chain.accuracy:g} m" if chain.accuracy else ""
        notice(
            f"ellipsoid heights are carried from {frame_name(self.source)} to "
            f"{frame_name(self.target)} by PROJ's operation {chain.name}{accuracy}. That changes "
            f"them by {size}."
        )
