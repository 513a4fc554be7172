"""The table of quantities that a grid can hold, with their names in each format."""

from dataclasses import dataclass

from geoidforge.errors import InputError, excerpt, suggestion


@dataclass(frozen=True)
class Quantity:
    name: str
    long_name: str
    unit: str  # as UDUNITS spells it
    sig_name: str  # Appendix C, word 3
    sig_unit: str  # Appendix C, word 4
    standard_name: str | None = None  # CF has one for the geoid height only


GEOID_HEIGHT = Quantity(
    "geoid_height",
    "geoid height",
    "m",
    "GEOID_HEIGHTS",
    "METERS",
    "geoid_height_above_reference_ellipsoid",
)
QUANTITIES = {quantity.name: quantity for quantity in (GEOID_HEIGHT,)}


def find_quantity(name: str) -> Quantity:
    if name not in QUANTITIES:
        raise InputError(f"{excerpt(name)} is not a known quantity. {suggestion(name, QUANTITIES)}")
    return QUANTITIES[name]
