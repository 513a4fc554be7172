"""What a check measures. The limits are not here but in validation/suites."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NotRequired, TypedDict

import numpy as np

from geoidforge.errors import InputError
from geoidforge.support.arrays import Floats, describe_place


class Row(TypedDict):
    value: float | None  # None where the result is not a finite number
    where: str
    limit: NotRequired[float]  # where the limit comes with the data
    printed: NotRequired[str]  # a document's test case, with the two below
    computed: NotRequired[str]
    difference: NotRequired[str]


# By the name of the check: its rows, or the reason why it does not apply.
Measurements = dict[str, list[Row] | str]


def read_measurements(paths: Iterable[Path]) -> Measurements:
    """Join the files of several jobs, each of which may add rows to a check."""
    found: Measurements = {}
    for path in paths:
        for check, rows in json.loads(path.read_text(encoding="utf-8")).items():
            earlier = found.get(check)
            if not isinstance(earlier, list):
                found[check] = rows
            elif isinstance(rows, list):
                earlier += rows
    return found


def row(value: float, where: str) -> Row:
    # Six digits: the rest is rounding, which differs from one processor to the next.
    return {"value": float(f"{value:.6g}") if np.isfinite(value) else None, "where": where}


def largest(errors: Floats, latitudes: Floats, longitudes: Floats, prefix: str = "") -> Row:
    """Return the largest absolute error with its place. The coordinates broadcast to the errors."""
    size = np.abs(errors)
    index = np.unravel_index(np.argmax(size), size.shape)  # argmax stops at a NaN
    place = (float(np.broadcast_to(axis, size.shape)[index]) for axis in (latitudes, longitudes))
    return row(size[index], prefix + describe_place(next(place), next(place)))


@contextmanager
def faults_of(found: Measurements, check: str, subject: str) -> Iterator[None]:
    """Count what the block refuses as a failed check: a delivered file is not the user's input."""
    rows = found.setdefault(check, [])
    assert isinstance(rows, list)
    try:
        yield
    except InputError as error:
        rows.append(row(1, getattr(error, "cause", str(error)).rstrip(".")))
    else:
        rows.append(row(0, subject))
