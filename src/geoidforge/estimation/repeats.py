"""Find observations that are given more than once, and would get twice their weight.

They are recognised by content, because file names and satellite numbers can differ.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial import KDTree

from geoidforge.errors import InputError, notice
from geoidforge.support.arrays import Floats

_TRACK_STEP = 300  # seconds
# Metres. Two producers' orbits of one satellite agree better, and no two satellites fly so close.
_SAME_PLACE = 50


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """A summary of a data set's content, by which repeated observations are found."""

    checksums: Sequence[str] = ()  # of each part that could be in another data set
    track: Floats = field(default_factory=lambda: np.empty((0, 4)))  # seconds, x, y and z

    def __len__(self) -> int:
        return len(self.checksums) + len(self.track)


def checksum(*arrays: ArrayLike) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, float).data)
    return digest.hexdigest()


def track_of(seconds: Floats, position: Floats, velocity: Floats) -> Floats:
    """Interpolate an orbit to round times, so that files with different epochs can be compared."""
    first, last = np.ceil(seconds[[0, -1]] / _TRACK_STEP)
    times, steps = _TRACK_STEP * np.arange(first, last), np.diff(seconds)
    before = np.searchsorted(seconds, times, "right") - 1
    times = times[steps[before] < 1.5 * steps.min()]  # not in a gap
    return np.column_stack([times, CubicHermiteSpline(seconds, position, velocity)(times)])


def _shared_parts(prints: Sequence[Fingerprint]) -> Iterator[tuple[int, int]]:
    """Yield, for each part that is there twice, the numbers of its two data sets."""
    holders: dict[str, list[int]] = {}
    for number, each in enumerate(prints):
        for part in set(each.checksums):
            holders.setdefault(part, []).append(number)
    for numbers in holders.values():
        yield from combinations(numbers, 2)
    owners = np.repeat(np.arange(len(prints)), [len(each.track) for each in prints])
    # Time is a fourth coordinate. Its step exceeds _SAME_PLACE, so only equal times can match.
    pairs = KDTree(np.vstack([each.track for each in prints])).query_pairs(_SAME_PLACE)
    yield from ((int(owners[one]), int(owners[other])) for one, other in pairs)


def check_repeats(paths: Sequence[Path], prints: Sequence[Fingerprint]) -> None:
    """Refuse a data set that mostly repeats another. Successive arcs often overlap a little."""
    for (one, other), count in sorted(Counter(_shared_parts(prints)).items()):
        larger, smaller = sorted((one, other), key=lambda number: -len(prints[number]))
        share = min(1, count / len(prints[smaller]))
        if one == other:
            raise InputError(
                f"{paths[one]} has one orbit under two satellites' numbers, and it would count "
                "twice. Take one of them out."
            )
        amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
        found = f"{amount} of the data of {paths[smaller]} are also in {paths[larger]}"
        if share > 0.5:
            raise InputError(f"{found}, and would count twice. Leave one out, or cut the overlap.")
        notice(f"{found}, and count twice.")
