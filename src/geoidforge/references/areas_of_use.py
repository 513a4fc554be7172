"""Compare positions with the area that their CRS is meant for.

PROJ turns almost any two numbers into a place. So a wrong CRS or exchanged axes give no error, but
the geoid of another part of the world.
"""

import numpy as np
import pyproj

from geoidforge.errors import excerpt, notice
from geoidforge.references.reference_frames import epsg, epsg_code
from geoidforge.support.arrays import Floats

# Degrees of arc. Countries extend one zone over their whole territory, which in Norway's case
# reaches 4.5° beyond UTM zone 33.
FAR = 5.0
_SAMPLE = 1000  # points


def _bounds_of(crs: pyproj.CRS) -> tuple[float, float, float, float] | None:
    if crs.is_bound and crs.source_crs:
        crs = crs.source_crs
    # WKT 1 has no area, so it is looked up.
    area = crs.area_of_use or (epsg(code).area_of_use if (code := epsg_code(crs)) else None)
    return area.bounds if area else None


def _is_place(latitude: Floats, longitude: Floats) -> np.ndarray:
    return (np.abs(latitude) <= 90) & np.isfinite(longitude)


def degrees_outside(crs: pyproj.CRS, latitude: Floats, longitude: Floats) -> Floats:
    """Return roughly the arc from each point to the area; infinity for a point that is no place."""
    is_place = _is_place(latitude, longitude)
    arcs = np.where(is_place, 0.0, np.inf)
    if bounds := _bounds_of(crs):
        west, south, east, north = bounds
        latitude, longitude = latitude[is_place], longitude[is_place]
        width = (east - west) % 360 or 360
        from_west = (longitude - west) % 360
        across = np.clip(np.minimum(from_west - width, 360 - from_west), 0, None)
        along = latitude - np.clip(latitude, south, north)
        arcs[is_place] = np.hypot(along, across * np.cos(np.radians(latitude)))
    return arcs


class AreaCheck:
    """Give a notice if the first positions of a file do not fit their CRS."""

    def __init__(self, crs: pyproj.CRS, label: str) -> None:
        self._crs, self._label, self._is_done = crs, label, False

    def __call__(self, x: Floats, y: Floats, latitude: Floats, longitude: Floats) -> None:
        if self._is_done:
            return
        places = np.flatnonzero(_is_place(latitude, longitude))
        if not places.size:
            return
        self._is_done = True
        some = places[:: max(1, places.size // _SAMPLE)]
        x, y, latitude, longitude = (each.ravel()[some] for each in (x, y, latitude, longitude))
        nearest = degrees_outside(self._crs, latitude, longitude).min()
        # Degrees that are read as metres land near the projection's origin, which may be close by.
        may_be_degrees = self._crs.is_projected and np.abs([x, y]).max() <= 360
        if nearest > (0 if may_be_degrees else FAR):
            cause = "be degrees" if may_be_degrees else "have their axes exchanged"
            notice(
                f"{self._label}: its positions lie outside the area of {excerpt(self._crs.name)}, "
                f"near latitude {latitude[0]:z.1f}, longitude {longitude[0]:z.1f}, and get the "
                f"results for that place. They may {cause}, or be in another CRS: give that "
                "with --crs."
            )
