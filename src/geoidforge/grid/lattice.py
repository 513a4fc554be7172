"""Where the nodes of a regular latitude-longitude grid are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from geoidforge.errors import InputError
from geoidforge.support.arrays import Floats
from geoidforge.support.limits import MAX_AXIS_NODES, MAX_NODES

GLOBE = (90.0, -90.0, -180.0, 180.0)
# Appendix C gives limits to six decimals of a degree.
DEGREE_TOLERANCE = 1.1e-6
# A node's influence on the spline decays by a factor 2 - √3 per cell: to 7e-10 over this margin.
MARGIN = 16
# Spacings in minutes that divide a degree.
_ROUND_SPACINGS = (60.0, 30.0, 20.0, 15.0, 10.0, 5.0, 2.5)


@dataclass(frozen=True)
class Lattice:
    """Rows run from north to south and columns from west to east, all four limits included.

    Across the antimeridian `east` exceeds 180. A lattice that goes round the globe ends
    with a repeat of its first column.
    """

    north: float
    south: float
    west: float
    east: float
    rows: int
    columns: int

    @classmethod
    def from_spacing(cls, spacing: float, bounds: Sequence[float] | None = None) -> Self:
        """Lay nodes `spacing` minutes apart over bounds (north, south, west, east)."""
        if not 0 < spacing < math.inf:
            raise InputError(f"the spacing must be a positive number of minutes, not {spacing:g}.")
        north, south, west, east = checked_bounds(GLOBE if bounds is None else bounds)
        extents = {"latitude": north - south, "longitude": east - west}
        counts = [extent * 60 / spacing + 1 for extent in extents.values()]
        check_size(counts[0], counts[1])
        for axis, extent in extents.items():
            if not divides(spacing, extent):
                raise InputError(
                    f"a spacing of {spacing:g} minutes does not divide the {extent:g} degrees "
                    f"of {axis} into whole cells."
                )
        return cls(north, south, west, east, round(counts[0]), round(counts[1]))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.north, self.south, self.west, self.east

    @property
    def latitude_step(self) -> float:
        return (self.north - self.south) / (self.rows - 1)

    @property
    def longitude_step(self) -> float:
        return (self.east - self.west) / (self.columns - 1)

    @property
    def spacing(self) -> float:
        """The distance between rows, in minutes."""
        return round(self.latitude_step * 60, 9)

    @property
    def principal_west(self) -> float:
        """The western limit, turned into -180 to 180."""
        return self.west - 360 * ((self.west + 180) // 360)

    @property
    def wraps(self) -> bool:
        return abs(self.east - self.west - 360) < DEGREE_TOLERANCE

    @property
    def columns_for_proj(self) -> int:
        """The number of columns to write in a file for PROJ.

        PROJ wraps a global grid by the file's width, so it takes a repeated first column for an
        extra one. Only a grid that starts at -180 never needs wrapping, and can keep the repeated
        column.
        """
        return self.columns - (self.wraps and abs(self.principal_west + 180) > DEGREE_TOLERANCE)

    @property
    def is_global(self) -> bool:
        return self.wraps and self.north == 90 and self.south == -90

    @property
    def latitudes(self) -> Floats:
        return _nodes(self.north, self.south, self.rows)

    @property
    def longitudes(self) -> Floats:
        return _nodes(self.west, self.east, self.columns)

    def halved(self) -> Self:
        """Return the lattice that adds every edge midpoint and cell centre."""
        return type(self)(*self.bounds, 2 * self.rows - 1, 2 * self.columns - 1)

    def bands(self, nodes: int = 1 << 20) -> Iterator[slice]:
        """Split the rows, north to south, into bands of about `nodes` nodes."""
        height = max(1, nodes // self.columns)
        return (slice(top, min(top + height, self.rows)) for top in range(0, self.rows, height))

    def describe(self) -> str:
        return describe_bounds(self.bounds)

    def window(self, bounds: Sequence[float]) -> tuple[slice, slice]:
        """Return the rows and columns of an area whose limits are on nodes."""
        north, south, west, east = bounds
        top, bottom = (round((self.north - v) / self.latitude_step) for v in (north, south))
        left, right = (round((v - self.west) / self.longitude_step) for v in (west, east))
        return slice(top, bottom + 1), slice(left, right + 1)

    def padded(self, cells: int) -> tuple["Lattice", tuple[float, ...]]:
        """Return the lattice with a margin, as far as the globe allows, and the area within it."""
        step = self.latitude_step
        above, below = (
            min(cells, int(gap / step + 1e-6)) for gap in (90 - self.north, self.south + 90)
        )
        north, south = round(self.north + above * step, 12), round(self.south - below * step, 12)
        rows, around = self.rows + above + below, 360 / step
        if self.columns + 2 * cells > around:  # The margins would meet.
            aligned = abs(math.remainder(self.west + 180, step)) < 1e-9
            west = -180.0 if aligned else self.principal_west
            whole = Lattice.from_spacing(step * 60, (north, south, west, west + 360))
            return whole, (self.north, self.south, west, west + 360)
        west = self.west - cells * step
        turn = 360 * ((west + 180 + 1e-9) // 360)
        west, east = round(west - turn, 12), round(self.east + cells * step - turn, 12)
        area = self.north, self.south, self.west - turn, self.east - turn
        return Lattice(north, south, west, east, rows, self.columns + 2 * cells), area


def describe_bounds(bounds: Sequence[float]) -> str:
    return "latitudes {1:g} to {0:g} and longitudes {2:g} to {3:g}".format(*bounds)


def default_spacing(degree: int) -> float:
    """Return a spacing at which a model of this degree usually meets the 0.01 m agreement."""
    if degree > 2200:
        return 1.0
    # Eight nodes per shortest wavelength. At EGM2008's degree the signal is so weak that four
    # suffice.
    return next((s for s in _ROUND_SPACINGS if s * degree <= 2700), 2.5)


def widened(bounds: Sequence[float], spacing: float) -> tuple[float, ...]:
    """Return the nearest bounds that hold these and lie on whole multiples of the spacing."""
    north, south, west, east = checked_bounds(bounds)

    def outward(degrees: float, sign: int) -> float:
        steps = math.ceil((sign * degrees - DEGREE_TOLERANCE) * 60 / spacing)
        return sign * steps * spacing / 60 + 0.0

    latitudes = min(90.0, outward(north, 1)), max(-90.0, outward(south, -1))
    if outward(east, 1) - outward(west, -1) >= 360:
        return *latitudes, -180.0, 180.0
    return *latitudes, outward(west, -1), outward(bounds[3], 1)


def divides(spacing: float, degrees: float) -> bool:
    cells = degrees * 60 / spacing
    return cells >= 0.5 and abs(cells - round(cells)) * spacing / 60 <= DEGREE_TOLERANCE


def _nodes(first: float, last: float, count: int) -> Floats:
    # One division at the end: whole degrees come out exact, so `sel(latitude=45)` finds them.
    steps = np.arange(count)
    nodes = (first * (count - 1 - steps) + last * steps) / (count - 1)
    nodes[0], nodes[-1] = first, last
    return nodes


def checked_bounds(bounds: Sequence[float]) -> tuple[float, float, float, float]:
    """Return north, south, west and east, with east greater than west."""
    try:
        north, south, west, east = map(float, bounds)
    except (TypeError, ValueError):
        raise InputError("bounds are four numbers: north, south, west and east.") from None
    if not -90 <= south < north <= 90:
        raise InputError(
            f"north ({north:g}) must be greater than south ({south:g}), both within -90 to 90. "
            "The order is north, south, west, east."
        )
    if not (abs(west) <= 360 and abs(east) <= 540 and 0 < abs(east - west) <= 360):
        raise InputError(
            f"west ({west:g}) and east ({east:g}) must be different longitudes, "
            "at most 360 degrees apart."
        )
    if east < west:
        east += 360
    if east == west:
        raise InputError("west and east are the same meridian. The whole globe is -180 to 180.")
    return north, south, west, east


def check_size(rows: float, columns: float, place: str = "") -> None:
    if not max(abs(rows), abs(columns)) < 1e15:  # Infinity and NaN come here too.
        raise InputError(f"{place}the size of the grid exceeds the limit of {MAX_NODES:,} nodes.")
    if rows * columns > MAX_NODES:
        raise InputError(
            f"{place}a grid of {rows:,.0f} by {columns:,.0f} nodes exceeds the limit of "
            f"{MAX_NODES:,}."
        )
    if max(rows, columns) > MAX_AXIS_NODES:
        raise InputError(
            f"{place}a grid of {rows:,.0f} by {columns:,.0f} nodes exceeds the limit of "
            f"{MAX_AXIS_NODES:,} in a row or a column."
        )
