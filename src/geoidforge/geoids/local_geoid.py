"""A geoid of WGS 84, referred to a local datum's positions and ellipsoid: TR 8350.2, 7.3.2."""

from dataclasses import replace

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.reference_system import has_wgs84s_size
from geoidforge.references.reference_frames import frame_name, is_global_frame
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.datum_catalogue import Datum
from geoidforge.wgs84.datums import transform_datum


class LocalGeoid(Geoid):
    """A geoid on a local datum. It has no `model`, as the coefficients alone do not give its N."""

    def __init__(self, base: Geoid, datum: Datum) -> None:
        if base.frame and not is_global_frame(base.frame):
            fault = f"--datum leads to WGS 84, and {base.label} is on {frame_name(base.frame)}."
            if not has_wgs84s_size(base.frame):
                raise InputError(f"{fault} For points on the grid's own frame, leave --datum out.")
            notice(f"{fault} The two frames are treated as the same, which can be 2 m off.")
        self._base, self._datum, self.label, self.area = base, datum, base.label, base.area
        self.description = replace(base.description, local_datum=datum.code)

    @property
    def identity(self) -> Description:
        on_datum = replace(self._base.identity, local_datum=self._datum.code)
        return replace(on_datum, frame=None, grid_mapping={})

    def at_points(self, latitude: Floats, longitude: Floats) -> Floats:
        latitude, longitude, rise = transform_datum(latitude, longitude, source=self._datum)
        return self._base.at_points(latitude, longitude) - rise

    def where_possible(self, latitude: Floats, longitude: Floats) -> Floats:
        latitude, longitude, heights = transform_datum(
            latitude, longitude, source=self._datum, allow_gaps=True
        )
        known = ~np.isnan(heights)
        if known.any():
            on_wgs84 = self._base.where_possible(latitude[known], longitude[known])
            heights[known] = on_wgs84 - heights[known]
        return heights

    def as_grid(self) -> Grid:
        return self.on_lattice(self._base.as_grid().lattice)
