"""How a grid's coordinates and values describe themselves under the CF conventions."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.grid.grid import Description
from geoidforge.model.conventions import Conventions
from geoidforge.model.quantities import GEOID_HEIGHT, QUANTITIES, Quantity

AXES = {
    "latitude": {"units": "degrees_north", "axis": "Y"},
    "longitude": {"units": "degrees_east", "axis": "X"},
}
_NUMERIC: dict[str, Any] = {
    **dict.fromkeys(
        ("gm", "radius", "height_offset", "w0", "evaluated_at", "ellipsoid_height"), float
    ),
    **dict.fromkeys(("max_degree", "correction_degree", "epoch", "service_life"), np.int32),
}


def axis_attributes(name: str) -> dict[str, str]:
    return {"standard_name": name, "long_name": f"geodetic {name}", **AXES[name]}


def convention_attributes(about: Description) -> dict[str, Any]:
    return {key: _NUMERIC.get(key, str)(value) for key, value in about.as_text().items()}


def variable_attributes(about: Description) -> dict[str, Any]:
    """Return what the data variable says of itself, so that it stays with a DataArray."""
    quantity = about.quantity
    names = {"standard_name": quantity.standard_name} if quantity.standard_name else {}
    return {
        **names,
        "long_name": quantity.long_name,
        "units": quantity.unit.udunits,
        **convention_attributes(about),
    }


def axis_of(name: str, attributes: Mapping[Any, Any]) -> str | None:
    """Tell whether a coordinate is the latitude or the longitude."""
    for axis, usual in AXES.items():
        units = str(attributes.get("units", "")).replace("degree_", "degrees_")
        if units == usual["units"] or name.lower() in (axis, axis[:3]):
            return axis
    return None


def describe(name: str, attributes: Mapping[Any, Any], label: str) -> Description:
    """Return what a variable holds. One that does not say is taken for geoid heights."""
    quantity = named_quantity(name, attributes) or GEOID_HEIGHT
    unit = str(attributes.get("units", quantity.unit.udunits))
    if re.sub("^met(er|re)s?$", "m", unit.lower()) not in map(
        str.lower, (quantity.unit.udunits, quantity.unit.symbol)
    ):
        raise InputError(f"{label}: {name} is in {excerpt(unit)}, not in {quantity.unit.symbol}.")
    # Another producer's `epoch` or `radius` need not mean what ours does.
    is_ours = {"max_degree", "normal_field"} <= attributes.keys() or "source_files" in attributes
    try:
        return Description.from_text(attributes, quantity, f"{label}: ")
    except InputError:
        if is_ours:
            raise
        return Description(Conventions(), quantity)


def named_quantity(name: str, attributes: Mapping[Any, Any]) -> Quantity | None:
    if attributes.get("standard_name") == GEOID_HEIGHT.standard_name:
        return GEOID_HEIGHT
    return QUANTITIES.get(name)
