"""What heights are measured from: as a file states it, and as a converted file must."""

import re
from dataclasses import dataclass
from typing import Self

import pyproj
from pyproj.crs import CompoundCRS

from geoidforge.grid.height_systems import named_heights
from geoidforge.wgs84.reference_systems import is_on_wgs84

ELLIPSOID_HEIGHT = "WGS 84 ellipsoid height"
SEA_LEVEL_HEIGHT = "MSL height"  # EPSG's name for orthometric heights of no particular geoid
# The name of the tag, member or comment for formats whose CRS cannot say it.
MARKER = "vertical_reference"


def _key(name: str) -> str:
    """Formats drop or change the blanks and brackets of a name, and add its unit."""
    plain = re.sub("[^a-z0-9]", "", name.lower())
    for known in ("egm(84|96|2008)", "customgeoid[0-9a-f]{8}", "msl|meansealevel"):
        if found := re.match(known, plain):
            return found[0].replace("meansealevel", "msl")
    return "ellipsoid" if "ellipsoid" in plain else plain


@dataclass(frozen=True)
class Reference:
    name: str
    datum: str = ""
    crs: pyproj.CRS | None = None
    is_identified: bool = True  # False for a grid that does not say whose geoid it is

    @classmethod
    def of(cls, vertical: pyproj.CRS, is_identified: bool = True) -> Self:
        datum = vertical.datum.name if vertical.datum else ""
        return cls(vertical.name, datum, vertical, is_identified)

    @property
    def _keys(self) -> set[str]:
        return {_key(self.name), _key(self.datum)} - {"", "unknown", "unnamed", "unspecified"}

    @property
    def is_named(self) -> bool:
        return bool(self._keys)

    @property
    def is_ellipsoid(self) -> bool:
        return "ellipsoid" in self._keys

    @property
    def is_any_sea_level(self) -> bool:
        return "msl" in self._keys

    def is_same(self, other: "Reference") -> bool:
        return bool(self._keys & other._keys)

    def with_horizontal(self, horizontal: pyproj.CRS, holds_3d: bool = True) -> pyproj.CRS:
        """A 3D CRS on another datum would claim that datum's ellipsoid, so there words say it."""
        if self.is_ellipsoid and holds_3d and is_on_wgs84(horizontal):
            is_plain = horizontal.equals("EPSG:4326", ignore_axis_order=True)
            return pyproj.CRS("EPSG:4979") if is_plain else horizontal.to_3d()
        vertical = self.crs or pyproj.CRS(named_heights(self.name))
        return CompoundCRS(f"{horizontal.name} + {self.name}", [horizontal, vertical])


ELLIPSOID = Reference(ELLIPSOID_HEIGHT)


@dataclass(frozen=True)
class Stated:
    """What a file says of its coordinates. A vertical CRS counts before `heights`."""

    crs: pyproj.CRS | None
    heights: str | None = None  # the name of their reference
    metres: float | None = None  # in their unit


def vertical_part(crs: pyproj.CRS) -> tuple[Reference | None, float | None]:
    """Return the reference of a CRS's heights, and the metres in their unit: negative downward."""
    if len(crs.axis_info) < 3:
        return None, None
    axis = crs.axis_info[2]
    metres = axis.unit_conversion_factor * (-1 if axis.direction == "down" else 1)
    if not crs.is_compound:
        return ELLIPSOID, metres
    vertical = crs.sub_crs_list[1]
    reference = Reference.of(vertical.source_crs or vertical)
    return reference if reference.is_named else None, metres
