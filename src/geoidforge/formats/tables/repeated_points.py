"""Find the ground points that are given more than once, and would get twice their weight.

They are recognised by their numbers, because the names of files and of points can differ. A second
measurement at the same place has other values, and is no repeat.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoidforge.errors import InputError, notice
from geoidforge.model.ground_data import GroundPoints
from geoidforge.support.arrays import Floats

# Decimals that are compared. They hide the rounding of a change of unit, and no measured digit.
_OF_DEGREES, _OF_VALUES = 9, 6


def _numbers(points: GroundPoints) -> Floats:
    """Return a row for each point. A mark is the same whether it has h and H, or h − H."""
    values = points.values
    if "geoid_height" in values:
        observed = [values["geoid_height"]]
    elif "ellipsoid_height" in values:
        observed = [values["ellipsoid_height"] - values["levelled_height"]]
    else:
        observed = [values[role] for role in sorted(values)]
    place = np.round([points.latitude, points.longitude % 360], _OF_DEGREES)
    return np.vstack([place, np.round(observed, _OF_VALUES)]).T


def new_points(points: GroundPoints, earlier: Sequence[GroundPoints]) -> NDArray[np.bool_]:
    """Flag the points that are neither further up in their list nor in an earlier list."""
    lists = [*earlier, points]
    numbers = np.vstack([_numbers(each) for each in lists])
    _, firsts, groups = np.unique(numbers, axis=0, return_index=True, return_inverse=True)
    start = len(numbers) - len(points.lines)
    originals = firsts[groups.ravel()[start:]]
    are_new = originals == np.arange(start, len(numbers))
    if are_new.all():
        return are_new
    repeat = np.argmin(are_new)
    owners = np.repeat(np.arange(len(lists)), [len(each.lines) for each in lists])
    owner = lists[owners[originals[repeat]]]
    line = np.concatenate([each.lines for each in lists])[originals[repeat]]
    original = f"line {line}" if owner is points else f"{owner.label}, line {line}"
    found = f"{points.label}, line {points.lines[repeat]} repeats {original}"
    if not are_new.any():
        raise InputError(f"{found}, and all its other points are repeats too. Give each file once.")
    notice(f"{found}, and is left out; rows like that: {(~are_new).sum():,}.")
    return are_new
