"""Refuse labelled points whose labels contradict the way in which their numbers would be read."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import pandas
import xarray as xr

from geoidforge.errors import InputError
from geoidforge.formats.grids.cf import AXES, axis_of
from geoidforge.references.length_units import METRE, unit_named

_LENGTHS = ("height", "easting", "northing", "x", "y", "z")
_NOT_DEGREES = ("rad", "radian", "gon", "grad", "arcsec", "arcsecond")


def _refuse_other_unit(name: str, array: xr.DataArray) -> None:
    """It is not converted: xarray can keep the attribute of an array that was converted already."""
    stated = str(array.attrs.get("units", ""))
    length = unit_named(stated)
    if name in _LENGTHS and length not in (None, METRE):
        wanted = "m"
    elif name in AXES and (length or stated.lower().removesuffix("s") in _NOT_DEGREES):
        wanted = "degrees"
    else:
        return
    raise InputError(
        f"{name} states the unit {stated!r}, but must be in {wanted}. Convert it if you have not, "
        f"and say so with .assign_attrs(units={wanted!r})."
    )


def _refuse_other_axis(name: str, array: xr.DataArray) -> None:
    """Only the unit tells: an array's name may be left from one that it was computed from."""
    if name in AXES and (axis := axis_of("", array.attrs)) not in (None, name):
        raise InputError(
            f"{name} states the unit {array.attrs['units']!r}, which is that of a {axis}. Give "
            "the latitude first, and then the longitude."
        )


def _refuse_other_order(series: Mapping[str, pandas.Series]) -> None:
    """Rows are paired by position, where pandas itself would pair them by their labels."""
    for (one, first), (other, second) in combinations(series.items(), 2):
        is_alike = len(first) == len(second) and not first.index.equals(second.index)
        if is_alike and set(first.index) == set(second.index):
            raise InputError(
                f"{one} and {other} have the same index in different orders. To pair them by "
                "label, give columns of one DataFrame; by position, give .to_numpy() of each."
            )


def _refuse_other_direction(height: object, takes_depths: bool) -> None:
    """Heed CF's attribute `positive`, by which an array says that it holds depths or heights."""
    wanted, other = ("down", "up") if takes_depths else ("up", "down")
    if isinstance(height, xr.DataArray) and str(height.attrs.get("positive")).lower() == other:
        raise InputError(
            f"height states positive={other!r}, but must be positive {wanted}ward here. Change its "
            f"sign if you have not, and say so with .assign_attrs(positive={wanted!r})."
        )


def check_labels(given: Mapping[str, Any], takes_depths: bool) -> None:
    """`given` has the arguments by their names."""
    _refuse_other_direction(given.get("height"), takes_depths)
    for name, value in given.items():
        if isinstance(value, xr.DataArray):
            _refuse_other_unit(name, value)
            _refuse_other_axis(name, value)
    _refuse_other_order({k: v for k, v in given.items() if isinstance(v, pandas.Series)})
