"""The part of the globe that a chart shows, and its projection. Positions are in metres."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyproj
import shapely
from pyproj.crs import ProjectedCRS

from geoidforge.charts.style import angle
from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats

# Between the lines of a graticule, in degrees: round seconds, minutes and degrees.
_STEPS = [count / parts for parts in (3600, 60, 1) for count in (1, 2, 5, 10, 15, 30)]
_MERCATOR_LIMIT = 85


@dataclass(frozen=True)
class Region:
    title: str
    north: float
    south: float
    west: float = -180
    east: float = 180
    pole: int = 0  # 1 or -1 for a polar stereographic projection, 0 for Mercator's
    frame: pyproj.CRS | None = None  # the geographic system of the positions, if not WGS 84

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.north, self.south, self.west, self.east

    @property
    def wraps(self) -> bool:
        return self.east - self.west > 359.999

    @property
    def centre(self) -> float:
        return 0 if self.pole and self.wraps else (self.west + self.east) / 2

    @property
    def _middle(self) -> int:
        return round((self.north + self.south) / 2)

    @property
    def _is_standard(self) -> bool:
        return not self.frame and self.centre == 0 and bool(self.pole or not self._middle)

    @cached_property
    def crs(self) -> pyproj.CRS:
        if self._is_standard:
            return pyproj.CRS.from_epsg({0: 3395, 1: 3995, -1: 3031}[self.pole])
        polar = {"proj": "stere", "lat_0": 90 * self.pole, "lat_ts": 71 * self.pole}
        on_wgs84 = pyproj.CRS(
            datum="WGS84",
            lon_0=math.remainder(self.centre, 360),
            **(polar if self.pole else {"proj": "merc", "lat_ts": self._middle}),
        )
        if not self.frame:
            return on_wgs84
        name = f"{self.frame.name} / {self.projection}"
        return ProjectedCRS(on_wgs84.coordinate_operation, name, geodetic_crs=self.frame)

    @property
    def projection(self) -> str:
        name = {0: "Mercator", 1: "North polar stereographic", -1: "South polar stereographic"}
        return name[self.pole] + (f" (EPSG:{self.crs.to_epsg()})" if self._is_standard else "")

    @property
    def true_scale(self) -> str:
        latitude = 71 * self.pole or self._middle
        return f"at {angle(latitude, 'NS')}" if latitude else "at the equator"

    @cached_property
    def _proj(self) -> pyproj.Proj:
        return pyproj.Proj(self.crs)

    def project(self, latitude: Floats, longitude: Floats) -> Floats:
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
        # Move slightly inward, so that 180°W and 180°E stay on their own edges of the map.
        turned = self.centre + (longitude - self.centre) * (1 - 1e-12)
        return np.column_stack(self._proj(turned, latitude))

    def unproject(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return latitude and longitude for coordinates that broadcast, through a dense table."""
        reach = (90, -30) if self.pole else (-89, 89)
        latitudes = np.linspace(*reach, 20_000) * (self.pole or 1)
        table = self.project(latitudes, np.array(self.centre))[:, 1]
        if self.pole:
            latitude = np.interp(np.hypot(x, y), np.abs(table), latitudes)
            return latitude, self.centre + np.degrees(np.arctan2(x, -self.pole * y))
        per_degree = self.project(np.array(0.0), np.array(self.centre + 1))[0, 0]
        return np.interp(y, table, latitudes), self.centre + x / per_degree

    def parallel(self, latitude: float) -> Floats:
        return self.project(
            np.array(latitude), np.linspace(self.west, self.east, 721 if self.pole else 2)
        )

    @cached_property
    def outline(self) -> shapely.Polygon:
        edges = self.parallel(self.south), self.parallel(self.north)
        if not (self.pole and self.wraps):
            return shapely.Polygon(np.vstack([edges[0], edges[1][::-1]]))
        outer, inner = edges[:: self.pole]
        return shapely.Polygon(outer, [inner] if np.abs(inner).max() > 1 else [])

    def graticule(self, label_width: float) -> tuple[list[float], list[float]]:
        """Return round latitudes and longitudes, far enough apart for labels of so many metres."""
        if self.wraps:
            meridians = _round_values(self.west, self.east, 24)
            parallels = _round_values(self.south, self.north, 10)
            return parallels, [v for v in meridians if not (self.pole and v == self.east)]
        left, bottom, right, top = self.outline.bounds
        across, down = (right - left) / label_width, 3 * (top - bottom) / label_width
        return (
            _round_values(self.south, self.north, min(8, max(1, down))),
            _round_values(self.west, self.east, min(12, max(1, across))),
        )


def _round_values(low: float, high: float, most: float) -> list[float]:
    step = next((step for step in _STEPS if (high - low) / step <= most), _STEPS[-1])
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    return [count * step for count in range(first, last + 1)]


def find_region(
    name: str,
    lattice: Lattice,
    polar_limit: float,
    mercator_limit: float,
    frame: pyproj.CRS | None = None,
) -> Region:
    if name == "local":
        pole = 0 if max(lattice.north, -lattice.south) <= _MERCATOR_LIMIT else 1
        pole *= 1 if lattice.south >= 0 else -1 if lattice.north <= 0 else 0
        north, south = (
            v if pole else np.clip(v, -_MERCATOR_LIMIT, _MERCATOR_LIMIT)
            for v in (lattice.north, lattice.south)
        )
        return Region("Local area", north, south, lattice.west, lattice.east, pole, frame)
    region = {
        "north_polar": Region("North polar region", 90, polar_limit, pole=1),
        "mid_latitudes": Region("Mid-latitudes", mercator_limit, -mercator_limit),
        "south_polar": Region("South polar region", -polar_limit, -90, pole=-1),
    }[name]
    return replace(region, frame=frame)
