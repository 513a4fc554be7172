"""The area of validity of a datum that is fitted to stations."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoidforge.support.arrays import Floats, wrap_longitude
from geoidforge.wgs84.outline import Outline

_ROUND_THE_GLOBE = 270.0  # degrees of longitude
_LEAST_MARGIN, _LARGEST_MARGIN = 0.01, 2.0  # degrees of latitude


class StationArea:
    """The stations in a plane, in degrees of latitude east and north of their middle."""

    def __init__(self, positions: Floats) -> None:
        # The area lies opposite the widest range of longitudes that has no station.
        longitudes = np.sort(positions[1] % 360)
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        widest = np.argmax(gaps)
        longitude = wrap_longitude(longitudes[widest] + gaps[widest] / 2 + 180)
        self._south, self._north = positions[0].min(), positions[0].max()
        self.middle = round(float(self._south + self._north) / 2, 6), round(float(longitude), 6)
        self.half_extent = float(max(self._north - self._south, 360 - gaps[widest])) / 2
        self.goes_round = bool(360 - gaps[widest] > _ROUND_THE_GLOBE)
        self._squeeze = max(np.cos(np.radians(self.middle[0])), 0.01)
        east = wrap_longitude(positions[1] - self.middle[1]) * self._squeeze
        self._points = np.column_stack([east, positions[0] - self.middle[0]])
        self._hull = shapely.multipoints(self._points).convex_hull
        self.length = 2 * float(shapely.minimum_bounding_radius(self._hull))

    @property
    def is_one_place(self) -> bool:
        return self.length < 1e-4  # about 10 m

    @property
    def is_line(self) -> bool:
        return bool(self._hull.area < 0.002 * self.length**2)

    def _outline(self, shape: shapely.Geometry, margin: float) -> Outline:
        latitude, longitude = self.middle
        shape = shapely.simplify(shape, margin / 10)
        shape = shapely.transform(shape, lambda xy: xy / [self._squeeze, 1] + [longitude, latitude])
        globe = shapely.box(longitude - 180, -90, longitude + 180, 90)
        return Outline(shapely.to_wkt(shapely.set_precision(shape & globe, 1e-4), 4))

    def for_parameters(self) -> Outline:
        """The convex hull, widened by a tenth of its length."""
        margin = float(np.clip(self.length / 10, _LEAST_MARGIN, _LARGEST_MARGIN))
        if not self.goes_round:
            return self._outline(self._hull.buffer(margin, quad_segs=4), margin)
        south = -90 if self._north < -60 else max(-90, self._south - margin)
        north = 90 if self._south > 60 else min(90, self._north + margin)
        return Outline(shapely.to_wkt(shapely.box(-180, south, 180, north), 4))

    def for_regression(self) -> Outline:
        """The hull, widened by the stations' spacing, without the parts far from any station."""
        spacing = np.sqrt(self._hull.area / len(self._points))
        margin = float(np.clip(spacing, self.length / 50, self.length / 10))
        margin = float(np.clip(margin, _LEAST_MARGIN / 10, _LARGEST_MARGIN))
        # Keep one station in each small cell, to limit the work.
        _, first = np.unique(np.round(self._points * 2 / margin), axis=0, return_index=True)
        points = self._points[first]
        to_neighbour = KDTree(points).query(points, [min(4, len(points))])[0]
        reach = max(2 * margin, 1.5 * float(np.median(to_neighbour)))
        near = shapely.union_all(shapely.buffer(shapely.points(points), reach, quad_segs=4))
        return self._outline(near & self._hull.buffer(margin, quad_segs=4), margin)
