"""How a grid's coordinates and values describe themselves under the CF conventions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.grid.checksum import checksum_of
from geoidforge.grid.grid import CHECKSUM_KEY, METHOD_KEY, Description, Grid
from geoidforge.grid.standard_error import STANDARD_ERROR
from geoidforge.model.quantities import GEOID_HEIGHT, QUANTITIES, Quantity
from geoidforge.references.length_units import unit_named
from geoidforge.support.arrays import Floats

GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
# Nodata values, which would look like geoid heights once converted from centimetres or millimetres.
_LARGE_MARKS = (9999, 32767, 32768, 99999)
# These mean the same in every producer's file.
_PLAIN_KEYS = (METHOD_KEY, "reference_frame", "height_system")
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
    """Return the data variable's attributes, which xarray keeps with a DataArray."""
    quantity = about.quantity
    names = {"standard_name": quantity.standard_name} if quantity.standard_name else {}
    return {
        **names,
        "long_name": quantity.long_name,
        "units": quantity.unit.udunits,
        **convention_attributes(about),
    }


def reference_attributes(grid: Grid) -> dict[str, str]:
    """Return the frame and the height system, with a checksum of the values that they apply to."""
    stated = grid.description.references_as_text()
    return stated | {CHECKSUM_KEY: checksum_of(grid)} if "height_system" in stated else stated


def refuse_other_offsets(label: str, kind: str | None, name: str = "") -> None:
    """Refuse offsets other than a geoid, by PROJ's TYPE tag or a band's or variable's name."""
    if kind == "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL" or name.lower() == "vertical_offset":
        raise InputError(
            f"{label} is not a geoid grid: it moves heights from one height system to another, as "
            "VERTCON does, and says nothing of the ellipsoid. Apply it with PROJ's cs2cs or with "
            "gdalwarp, or give each system's own geoid, with --from-grid and --grid."
        )
    is_offset = re.fullmatch(r"(?i)(ellipsoidal_height|latitude|longitude|east|north)_offset", name)
    if is_offset or kind not in (None, GEOID_TYPE):
        raise InputError(f"{label} is not a geoid grid: it holds {excerpt(kind or name)}.")


def names_errors(name: str) -> bool:
    """Tell whether a band's or a variable's name says that it holds uncertainties."""
    return bool(re.search("(?i)accura|error|sigma|uncert|std", name))


def refuse_errors_alone(label: str, names: Sequence[str]) -> None:
    if names and all(map(names_errors, names)):
        raise InputError(
            f"{label} is not a geoid grid: it holds {excerpt(names[0])}, which is a geoid's "
            "uncertainty. Give the geoid's own file."
        )


@dataclass(frozen=True)
class _InMetres:
    grid: Grid
    metres: float

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        values = self.grid.with_gaps(*key)
        return np.where(np.isin(np.abs(values), _LARGE_MARKS), np.nan, values * self.metres)


def in_metres(grid: Grid, unit: object) -> Grid:
    """Convert geoid heights from the unit that their file states."""
    if grid.description.quantity != GEOID_HEIGHT or not unit:
        return grid
    if not (length := unit_named(str(unit))):
        raise InputError(f"{grid.label} is in {excerpt(str(unit))}, not in metres.")
    return grid if length.metres == 1 else replace(grid, values=_InMetres(grid, length.metres))


def with_grid_mapping(about: Description, mapping: Mapping[Any, Any]) -> Description:
    """Add a CF grid mapping, except to a model's grid: its model or local datum sets its frame."""
    return replace(about, grid_mapping=dict(mapping)) if about.max_degree is None else about


def axis_of(name: str, attributes: Mapping[Any, Any]) -> str | None:
    """Tell whether a coordinate is the latitude or the longitude."""
    for axis, usual in AXES.items():
        units = str(attributes.get("units", "")).replace("degree_", "degrees_")
        if units == usual["units"] or name.lower() in (axis, axis[:3]):
            return axis
    return None


def describe(name: str, attributes: Mapping[Any, Any], label: str) -> Description:
    """Return what a variable holds. One that does not say is taken for geoid heights."""
    refuse_other_offsets(label, None, name)
    quantity = named_quantity(name, attributes) or GEOID_HEIGHT
    unit = str(attributes.get("units", quantity.unit.udunits))
    is_length = quantity == GEOID_HEIGHT and unit_named(unit)  # `in_metres` converts it.
    if not is_length and re.sub("^met(er|re)s?$", "m", unit.lower()) not in map(
        str.lower, (quantity.unit.udunits, quantity.unit.symbol)
    ):
        raise InputError(f"{label}: {name} is in {excerpt(unit)}, not in {quantity.unit.symbol}.")
    # Another producer's `epoch` or `radius` may mean something other than geoidforge's.
    is_ours = {"max_degree", "normal_field"} <= attributes.keys() or "source_files" in attributes
    try:
        return Description.from_text(attributes, quantity, f"{label}: ")
    except InputError:
        if is_ours:
            raise
        plain = {key: attributes[key] for key in _PLAIN_KEYS if key in attributes}
        return Description.from_text(plain, quantity, f"{label}: ")


def named_quantity(name: str, attributes: Mapping[Any, Any]) -> Quantity | None:
    if attributes.get("standard_name") == GEOID_HEIGHT.standard_name:
        return GEOID_HEIGHT
    return STANDARD_ERROR if name == STANDARD_ERROR.name else QUANTITIES.get(name)
