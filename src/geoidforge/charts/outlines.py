"""The shipped coastlines and borders, cut to a map's area."""

from collections.abc import Sequence
from functools import cache, partial
from importlib.resources import files
from typing import Literal

import numpy as np
import shapely

Layer = Literal["coastlines", "countries", "states"]
# The lines are good to a few kilometres, so on a map of fewer degrees they would mislead.
_SMALLEST_MAP = 0.25
_LARGEST_MAP = {"coastlines": np.inf, "countries": 359.0, "states": 90.0}


@cache
def _lines(layer: Layer) -> np.ndarray:
    with (
        (files("geoidforge.charts") / "data" / f"{layer}.npz").open("rb") as stream,
        np.load(stream) as stored,
    ):
        degrees, counts = np.cumsum(stored["steps"], axis=0) / 1000, stored["counts"]
    return np.asarray(
        shapely.linestrings(degrees, indices=np.repeat(np.arange(len(counts)), counts))
    )


def outlines(layer: Layer, bounds: Sequence[float]) -> np.ndarray:
    """Return the lines within (north, south, west, east), if they suit a map of that size.

    Their longitudes lie between west and east, also where those are beyond 180 degrees.
    """
    north, south, west, east = bounds
    if not _SMALLEST_MAP <= max(north - south, east - west) <= _LARGEST_MAP[layer]:
        return np.array([], object)
    found = []
    for turn in (-360, 0, 360):
        inside = shapely.clip_by_rect(_lines(layer), west - turn, south, east - turn, north)
        parts = shapely.get_parts(inside)
        found.append(shapely.transform(parts, partial(np.add, (turn, 0))))
    return np.concatenate(found)
