"""Positions of a list in a reference system: the unit, the order and the direction of its axes."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pyproj

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.layout import Layout, Values
from geoidforge.formats.tables.point_columns import AXES, PointColumns, is_only_x_or_y
from geoidforge.formats.text.lines import naming_lines
from geoidforge.references.areas_of_use import FAR, AreaCheck, degrees_outside
from geoidforge.support.arrays import Floats, Integers
from geoidforge.wgs84.reference_systems import ToGeodetic, horizontal_part, notice_datum

_MARGIN = 1.0  # degrees around a system's area of use


def degrees_in_unit(crs: pyproj.CRS) -> float:
    return round(math.degrees(crs.axis_info[0].unit_conversion_factor), 12)


def _reversed_axes(crs: pyproj.CRS) -> tuple[str, ...]:
    # Both axes of a polar system point south or north, so only a westward axis shows that a system
    # is reversed.
    directions = {axis.direction for axis in crs.axis_info}
    if "west" not in directions:
        return ()
    return AXES if "south" in directions else ("longitude",)


def columns_in(crs: pyproj.CRS, wanted: PointColumns) -> PointColumns:
    if not crs.is_projected:
        return replace(wanted, crs_angle=degrees_in_unit(crs))
    unit = crs.axis_info[0].unit_conversion_factor
    return replace(wanted, projected_unit=unit, has_x_first=True, reversed_axes=_reversed_axes(crs))


def _in_order_of_proj(crs: pyproj.CRS, east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """Order coordinates as PROJ's always_xy does: easting first, but a westing stays in place."""
    return (north, east) if crs.axis_info[1].direction == "west" else (east, north)


def to_geodetic(
    crs: pyproj.CRS, wanted: PointColumns, label: str
) -> Callable[[Values, Integers | None], Values]:
    """Return a function from a list's positions and line numbers to latitude and longitude.

    It takes angles in degrees, whatever the system's own unit.
    """
    transform = ToGeodetic(crs, label, wanted.local_ellipsoid)
    if not wanted.local_ellipsoid:
        notice_datum(crs, label, is_for_heights=wanted.settles_heights)
    if reversed_axes := _reversed_axes(crs):
        directions = "west and south" if "latitude" in reversed_axes else "west and north"
        notice(f"{label}: its positions are taken to grow to the {directions}, as in {crs.name}.")
    check_area, unit = AreaCheck(horizontal_part(crs), label), 1.0
    if crs.is_geographic and crs.axis_info[0].unit_conversion_factor != 1:
        # Pyproj expects the CRS's own angular unit, except that it takes degrees for radians.
        unit = degrees_in_unit(crs)

    def convert(values: Values, line_numbers: Integers | None) -> Values:
        given = _in_order_of_proj(crs, values["longitude"] / unit, values["latitude"] / unit)
        with nullcontext() if line_numbers is None else naming_lines(label, line_numbers):
            latitude, longitude = transform(*given)
        check_area(*given, latitude, longitude)
        return values | {"latitude": latitude, "longitude": longitude}

    return convert


def _degrees_outside(crs: pyproj.CRS, east: Floats, north: Floats, label: str) -> Floats:
    place = _in_order_of_proj(crs, east, north)
    return degrees_outside(crs, *ToGeodetic(crs, label).where_possible(*place))


def _are_in_area(crs: pyproj.CRS, east: Floats, north: Floats, label: str) -> bool:
    return bool((_degrees_outside(crs, east, north, label) <= _MARGIN).all())


def _first_positions(layout: Layout, lines: Sequence[str]) -> Floats:
    """Return the eastings and the northings of the first rows that have both."""
    cells, found = layout.first_cells(lines), []
    east, north = layout.columns["longitude"], layout.columns["latitude"]
    for x, y in zip(cells["longitude"], cells["latitude"], strict=True):
        try:
            found.append([east.value(x, "easting"), north.value(y, "northing")])
        except ValueError:
            continue  # The reader reports it, with its line.
    positions = np.reshape(found, (-1, 2))
    return positions[np.isfinite(positions).all(axis=1)].T


def with_axes_settled(layout: Layout, lines: Sequence[str], crs: pyproj.CRS, label: str) -> Layout:
    """Decide which of the columns X and Y is the easting.

    In a GIS, X is the easting; in many national systems it is the northing. For such a system, take
    the reading that puts the points in its area of use. If both or neither do, refuse. Surveyors
    put the northing first in other systems too, so refuse there if only that reading fits.
    """
    east, north = layout.columns["longitude"], layout.columns["latitude"]
    x, y = _first_positions(layout, lines)
    if layout.described and not all(is_only_x_or_y(layout.title_of(role)) for role in AXES):
        if _reversed_axes(crs) and x.size and not _are_in_area(crs, x, y, label):
            raise InputError(
                f"{label}: its points are outside the area of {excerpt(crs.name)}, whose axis is "
                "positive westward. Change their signs, or give a --crs that points east."
            )
        return layout
    is_x_north = any(
        axis.abbrev.upper() == "X" and axis.name.lower() in ("northing", "southing")
        for axis in crs.axis_info
    )
    first, second = east.index + 1, north.index + 1
    choices = (
        f"If column {first} is the northing, give --latitude-column {first} --longitude-column "
        f"{second}; if it is the easting, give --latitude-column {second} --longitude-column "
        f"{first}."
    )
    usual, swapped = True, False
    if is_x_north and x.size:
        usual, swapped = _are_in_area(crs, x, y, label), _are_in_area(crs, y, x, label)
    elif (
        x.size and _degrees_outside(crs, x, y, label).min() > FAR and _are_in_area(crs, y, x, label)
    ):
        raise InputError(
            f"{label}: its points lie in the area of {excerpt(crs.name)} only if their eastings "
            f"and northings are exchanged. {choices}"
        )
    if usual == swapped:
        raise InputError(
            f"{label}: {excerpt(crs.name)} calls its northing X, but in a GIS X is the easting. "
            f"{choices}"
        )
    if usual:
        if layout.described:
            notice(f"{label}: taking x for the easting and y for the northing.")
        return layout
    notice(
        f"{label}: column {east.index + 1} is the northing, because only then do the points lie in "
        f"the area of {crs.name}."
    )
    titles = list(layout.titles)
    if not layout.described:
        titles[east.index], titles[north.index] = titles[north.index], titles[east.index]
    columns = layout.columns | {"latitude": east, "longitude": north}
    return replace(layout, columns=columns, titles=titles)
