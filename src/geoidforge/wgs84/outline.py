"""The area in which a datum's transformation holds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geoidforge.support.arrays import Floats, wrap_longitude


@dataclass(frozen=True)
class Outline:
    wkt: str  # a polygon of longitudes and latitudes, which may run past 180°

    @cached_property
    def polygon(self) -> Any:
        import shapely

        polygon = shapely.from_wkt(self.wkt)
        shapely.prepare(polygon)
        return polygon

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """North, south, west and east. West exceeds east if the area crosses the antimeridian."""
        west, south, east, north = self.polygon.bounds
        west, east = (-180, 180) if east - west >= 360 else wrap_longitude([west, east])
        return north, south, float(west), float(east)

    def contains(self, latitude: Floats, longitude: Floats) -> np.ndarray:
        import shapely

        west, _, east, _ = self.polygon.bounds
        middle = (west + east) / 2
        unwrapped = middle + wrap_longitude(longitude - middle)
        return np.asarray(shapely.intersects_xy(self.polygon, unwrapped, latitude))
