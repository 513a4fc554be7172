"""The gravimetric quantities of NGA.SIG.0025 Table 4: formula, unit and names in each format."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.model.potential import Potential
from geoidforge.support.arrays import Floats


@dataclass(frozen=True)
class Unit:
    symbol: str
    udunits: str
    sig: str  # Appendix C, word 4
    per_si: float
    decimals: int = 3  # in Appendix C


METRE = Unit("m", "m", "METERS", 1)
MGAL = Unit("mGal", "mGal", "MGALS", 1e5)
ARCSEC = Unit("arcsec", "arcsec", "ARCSECONDS", 648_000 / math.pi)
EOTVOS = Unit("E", "1e-9 s-2", "EOTVOS", 1e9)
MGAL_PER_KM = Unit("mGal/km", "mGal/km", "MGALS/KM", 1e8, 4)
MGAL_PER_KM2 = Unit("mGal/km²", "mGal/km2", "MGALS/KM^2", 1e11, 6)
METRE_PER_KM = Unit("m/km", "m/km", "METERS/KM", 1e3, 6)


@dataclass(frozen=True)
class Quantity:
    name: str
    long_name: str
    sig_name: str  # Appendix C, word 3
    unit: Unit
    formula: Callable[[Potential], Floats] = field(repr=False)  # in SI units
    standard_name: str | None = None  # CF has one for the geoid height only

    def __reduce__(self) -> tuple[Callable[[str], "Quantity"], tuple[str]]:
        return find_quantity, (self.name,)  # Its formula cannot be pickled.

    def of(self, potential: Potential) -> Floats:
        values = self.formula(potential)
        return values if self.unit.per_si == 1 else values * self.unit.per_si


def _along_normal(t: Potential, n: Floats) -> Floats:
    """The factor of T_n in −cos α T_r + T γ_h/γ."""
    return (n + 1) * np.cos(t.alpha) / t.r + t.gamma_h / t.gamma


# fmt: off
_TABLE = (
    Quantity("geoid_height", "geoid height", "GEOID_HEIGHTS", METRE,
             lambda t: t.geoid(), "geoid_height_above_reference_ellipsoid"),
    Quantity("height_anomaly", "height anomaly", "HEIGHT_ANOMALY", METRE,
             lambda t: t.sum() / t.gamma + t.model.height_offset),
    Quantity("gravity_anomaly", "spherically approximated gravity anomaly", "GRAVITY_ANOMALY", MGAL,
             lambda t: t.sum(-1) / t.r),
    Quantity("deflection_north", "north-south vertical deflection", "NORTH-SOUTH_DOV", ARCSEC,
             lambda t: t.southward() / (t.gamma * t.r)),
    Quantity("deflection_east", "east-west vertical deflection", "EAST-WEST_DOV", ARCSEC,
             lambda t: t.eastward() / -(t.gamma * t.r)),
    Quantity("anomaly_gradient", "radial gravity anomaly gradient", "ANOMALY_GRADIENT", MGAL_PER_KM,
             lambda t: t.sum(-1, 2) / -(t.r**2)),
    Quantity("height_anomaly_gradient", "radial height anomaly gradient",
             "HEIGHT_ANOMALY_GRADIENT", METRE_PER_KM,
             lambda t: t.sum(1) / -(t.r * t.gamma) - t.sum() * (t.gamma_r / t.gamma**2)),
    Quantity("anomaly_second_derivative", "second radial derivative of the gravity anomaly",
             "ANOMALY_SECOND_DERIVATIVE", MGAL_PER_KM2,
             lambda t: t.sum(-1, 2, 3) / t.r**3),
    Quantity("t_r", "radial derivative of the disturbing potential", "T_R", MGAL,
             lambda t: t.sum(1) / -t.r),
    Quantity("t_y", "northward derivative of the disturbing potential", "T_Y", MGAL,
             lambda t: t.southward() / -t.r),
    Quantity("t_x", "eastward derivative of the disturbing potential", "T_X", MGAL,
             lambda t: t.eastward() / t.r),
    Quantity("t_rr", "second radial derivative of the disturbing potential", "T_RR", EOTVOS,
             lambda t: t.sum(1, 2) / t.r**2),
    Quantity("t_yy", "second northward derivative of the disturbing potential", "T_YY", EOTVOS,
             lambda t: t.north_north() / t.r**2),
    Quantity("t_xx", "second eastward derivative of the disturbing potential", "T_XX", EOTVOS,
             lambda t: t.east_east() / t.r**2),
    Quantity("linear_gravity_anomaly", "linearly approximated gravity anomaly",
             "LINEAR_GRAVITY_ANOMALY", MGAL,
             lambda t: t.weighted(_along_normal) + t.southward() * (np.sin(t.alpha) / t.r)),
)
# fmt: on
QUANTITIES = {quantity.name: quantity for quantity in _TABLE}
GEOID_HEIGHT, GRAVITY_ANOMALY = QUANTITIES["geoid_height"], QUANTITIES["gravity_anomaly"]


def find_quantity(name: str) -> Quantity:
    if (key := str(name).strip().lower()) not in QUANTITIES:
        raise InputError(f"{excerpt(key)} is not a known quantity. {suggestion(key, QUANTITIES)}")
    return QUANTITIES[key]


def find_quantities(names: str) -> list[Quantity]:
    """Read NAME[,NAME...] or `all`."""
    wanted = QUANTITIES if names.strip().lower() == "all" else names.split(",")
    return list(dict.fromkeys(map(find_quantity, wanted)))
