"""Common nodata values, for files that use one without declaring it."""

import numpy as np

from geoidforge.errors import notice
from geoidforge.support.arrays import Floats

MARKS = (-9999, -32767, -32768, 32767, -99999, 99999, -999999)
_DOUBTFUL_MARKS = (-999, 9999, 65535)  # These are also ordinary heights or depths.
LARGEST = 1e9  # Beyond it lie the limits of 32-bit integers and of floats, such as 3.4e38.
NEARBY = 200


def _stands_alone(mark: float, values: Floats) -> bool:
    """Tell whether no other value is near the mark.

    A real depth of 9,999 m has others close to it.
    """
    distances = np.abs(values - mark)
    return not ((distances < NEARBY) & ~np.isin(values, MARKS) & (distances > 0)).any()


def is_mark(values: Floats) -> np.ndarray:
    return np.isin(values, MARKS) | (np.abs(values) >= LARGEST)


def undeclared_voids(values: Floats, label: str) -> np.ndarray:
    """Return a mask of the undeclared nodata values, and give a notice for each such value."""
    is_void = np.zeros(values.shape, bool)
    low, high = np.fmin.reduce(values, None, initial=0), np.fmax.reduce(values, None, initial=0)
    if max(-low, high) >= LARGEST:
        is_void = np.abs(values) >= LARGEST
        notice(
            f"{label}: {values[is_void][0]:.6g} is taken to mean no value, and is not converted."
        )
    for mark in (mark for mark in (*MARKS, *_DOUBTFUL_MARKS) if low <= mark <= high):
        if not (is_this := values == mark).any():
            continue
        is_alone = _stands_alone(mark, values)
        if mark in MARKS and is_alone:
            is_void |= is_this
            notice(f"{label}: {mark} is taken to mean no value, and is not converted.")
        elif mark in MARKS or is_alone:
            notice(f"{label}: {mark} is converted as a height, though it often means no value.")
    return is_void
