"""What a height is measured from, in which direction and in which unit."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyproj
from pyproj.crs import CompoundCRS

from geoidforge.references.length_units import METRE, LengthUnit, is_same_length
from geoidforge.references.reference_frames import frame_of, is_same_frame
from geoidforge.references.surfaces import (
    SEA_LEVEL_HEIGHT,
    Surface,
    known_systems,
    named_heights,
)

# The name of the tag, member or comment that states a result's reference in words.
MARKER = "vertical_reference"


def _unit_json(unit: LengthUnit) -> dict[str, Any]:
    identifier = {"authority": "EPSG", "code": unit.code}
    return {
        "type": "LinearUnit",
        "name": unit.name,
        "conversion_factor": unit.metres,
        "id": identifier,
    }


@dataclass(frozen=True)
class HeightReference:
    surface: Surface
    is_depth: bool = False
    unit: LengthUnit = METRE

    @property
    def name(self) -> str:
        """The name gives the surface, direction and unit; `statements.of_words` parses it."""
        return self.vertical_crs.name

    def _fits(self, vertical: pyproj.CRS) -> bool:
        axis = vertical.axis_info[0]
        is_same_unit = is_same_length(axis.unit_conversion_factor, self.unit.metres)
        return is_same_unit and (axis.direction == "down") == self.is_depth

    @cached_property
    def vertical_crs(self) -> pyproj.CRS:
        """EPSG's vertical CRS, if there is one.

        For ellipsoid heights, a custom CRS named as such.
        """
        base = None if self.surface.is_ellipsoid else self.surface.crs
        if not (base or self.surface.is_ellipsoid):
            base = pyproj.CRS.from_epsg(SEA_LEVEL_HEIGHT)
        base = base or pyproj.CRS(named_heights(self.surface.name))
        if self._fits(base):
            return base
        for known in known_systems() if base.to_epsg(100) else ():
            if known.datum == base.datum and self._fits(known) and known.to_epsg(100):
                return known
        name = re.sub(r" \((m|ft|ftUS)\)$", "", base.name)
        if self.is_depth != (base.axis_info[0].direction == "down"):
            name = re.sub(" (height|depth)$", "", name) + (" depth" if self.is_depth else " height")
        axis = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up"}
        if self.is_depth:
            axis = {"name": "Depth", "abbreviation": "D", "direction": "down"}
        datum = {key: v for key, v in base.to_json_dict().items() if key.startswith("datum")}
        if base.datum and "datum" in datum:
            datum["datum"] = base.datum.to_json_dict()  # with its code
        return pyproj.CRS.from_json_dict(
            {
                "type": "VerticalCRS",
                "name": name if self.unit == METRE else f"{name} ({self.unit.symbol})",
                **datum,
                "coordinate_system": {
                    "subtype": "vertical",
                    "axis": [axis | {"unit": _unit_json(self.unit)}],
                },
            }
        )

    def is_third_axis_of(self, horizontal: pyproj.CRS) -> bool:
        """Tell whether these are ellipsoid heights on the frame of the positions."""
        frame = self.surface.crs if self.surface.is_ellipsoid else None
        return bool(frame and not self.is_depth and is_same_frame(frame, frame_of(horizontal)))

    def compound_with(self, horizontal: pyproj.CRS) -> pyproj.CRS:
        parts = [horizontal, self.vertical_crs]
        return CompoundCRS(f"{horizontal.name} + {self.name}", parts)

    def with_positions(self, horizontal: pyproj.CRS) -> pyproj.CRS:
        """Return the full CRS: 3D for ellipsoid heights on the positions' frame, else compound."""
        if not self.is_third_axis_of(horizontal):
            return self.compound_with(horizontal)
        frame = frame_of(horizontal)
        is_the_frame = horizontal.equals(frame.to_2d(), ignore_axis_order=True)
        whole = (
            frame
            if is_the_frame
            else (horizontal.source_crs if horizontal.is_bound else horizontal)
        )
        assert whole
        if self.unit == METRE:
            return whole.to_3d()
        parts = whole.to_3d().to_json_dict()
        parts["coordinate_system"]["axis"][2]["unit"] = _unit_json(self.unit)
        without_code = {key: v for key, v in parts.items() if key not in ("id", "remarks")}
        return pyproj.CRS.from_json_dict(without_code)
