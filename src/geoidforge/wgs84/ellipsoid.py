"""Ellipsoids of revolution, and the level ellipsoid with its normal gravity field.

The formulas are those of Moritz, "Geodetic Reference System 1980", which TR 8350.2 follows.
Angles are in degrees and everything else is in SI units.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.support.arrays import Floats


@dataclass(frozen=True)
class Ellipsoid:
    """The geometry of an ellipsoid of revolution."""

    name: str = field(compare=False)
    semimajor_axis: float
    flattening: float

    @property
    def inverse_flattening(self) -> float:
        return 1 / self.flattening

    @property
    def axis_ratio(self) -> float:
        return 1 - self.flattening

    @property
    def semiminor_axis(self) -> float:
        return self.semimajor_axis * self.axis_ratio

    @property
    def first_eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    @property
    def second_eccentricity_squared(self) -> float:
        return self.first_eccentricity_squared / self.axis_ratio**2

    @property
    def second_eccentricity(self) -> float:
        return math.sqrt(self.second_eccentricity_squared)

    @property
    def first_eccentricity(self) -> float:
        return math.sqrt(self.first_eccentricity_squared)

    @property
    def linear_eccentricity(self) -> float:
        return self.semimajor_axis * self.first_eccentricity

    @property
    def polar_radius_of_curvature(self) -> float:
        return self.semimajor_axis / self.axis_ratio

    @property
    def mean_radius_of_semiaxes(self) -> float:
        return (2 * self.semimajor_axis + self.semiminor_axis) / 3

    @property
    def equal_area_radius(self) -> float:
        e = self.first_eccentricity
        return math.sqrt((self.semimajor_axis**2 + self.semiminor_axis**2 * math.atanh(e) / e) / 2)

    @property
    def equal_volume_radius(self) -> float:
        return self.semimajor_axis * math.cbrt(self.axis_ratio)

    def meridian_position(self, latitude: ArrayLike, height: ArrayLike = 0.0) -> tuple[Floats, ...]:
        """Return a point's distance from the rotation axis and above the equator, in metres."""
        phi, h = np.radians(latitude), np.asarray(height, float)
        sin, e2 = np.sin(phi), self.first_eccentricity_squared
        prime_vertical = self.semimajor_axis / np.sqrt(1 - e2 * sin**2)
        return (prime_vertical + h) * np.cos(phi), (prime_vertical * (1 - e2) + h) * sin


def _q(ratio: Any) -> tuple[Any, Any]:
    """Return Moritz's q and q' for `ratio` = E/u, by series: the closed forms lose six digits."""
    square, q, q_prime = ratio * ratio, 0.0, 0.0
    for k in range(11, 0, -1):
        term = (-1) ** (k + 1) / ((2 * k + 1) * (2 * k + 3))
        q, q_prime = (q + k * term) * square, (q_prime + term) * square
    return 2 * ratio * q, 6 * q_prime


@dataclass(frozen=True)
class LevelEllipsoid(Ellipsoid):
    """An ellipsoid that is a level surface of its own gravity field."""

    gm: float
    angular_velocity: float

    @classmethod
    def from_j2(
        cls, name: str, semimajor_axis: float, j2: float, gm: float, angular_velocity: float
    ) -> Self:
        """Find the flattening that belongs to a dynamical form factor J2 = -√5 C̄20."""
        spin = angular_velocity**2 * semimajor_axis**3 / gm
        e2 = 3 * j2 + spin
        for _ in range(12):  # Each step gains more than two digits.
            e2 = 3 * j2 + 2 / 15 * spin * e2**1.5 / _q(math.sqrt(e2 / (1 - e2)))[0]
        return cls(name, semimajor_axis, e2 / (1 + math.sqrt(1 - e2)), gm, angular_velocity)

    @property
    def m(self) -> float:
        """ω²a²b/GM, nearly the ratio of centrifugal force to gravity at the equator."""
        return (self.angular_velocity * self.semimajor_axis) ** 2 * self.semiminor_axis / self.gm

    @property
    def _rotation_term(self) -> float:
        q, q_prime = _q(self.second_eccentricity)
        return self.m * self.second_eccentricity * q_prime / q

    @property
    def gravity_equator(self) -> float:
        attraction = self.gm / (self.semimajor_axis * self.semiminor_axis)
        return attraction * (1 - self.m - self._rotation_term / 6)

    @property
    def gravity_pole(self) -> float:
        return self.gm / self.semimajor_axis**2 * (1 + self._rotation_term / 3)

    @property
    def k(self) -> float:
        """The constant of Somigliana's formula, bγp/(aγe) − 1."""
        return self.axis_ratio * self.gravity_pole / self.gravity_equator - 1

    @property
    def j2(self) -> float:
        second = self.second_eccentricity
        return self.first_eccentricity_squared / 3 * (1 - 2 / 15 * self.m * second / _q(second)[0])

    @property
    def normal_potential(self) -> float:
        """U0, the gravity potential on the ellipsoid."""
        attraction = self.gm / self.linear_eccentricity * math.atan(self.second_eccentricity)
        return attraction + (self.angular_velocity * self.semimajor_axis) ** 2 / 3

    @property
    def gravity_mean(self) -> float:
        """Normal gravity averaged over the ellipsoid's area."""
        sine, weights = np.polynomial.legendre.leggauss(16)
        area = weights / (1 - self.first_eccentricity_squared * sine**2) ** 2
        return float(np.average(self.surface_gravity(np.degrees(np.arcsin(sine))), weights=area))

    def gravity_at(self, p: Any, z: Any) -> Any:
        """Return normal gravity in m/s² at a distance `p` from the axis and `z` above the equator.

        The closed form in ellipsoidal coordinates u and β (NGA.STND.0036, 4.3), with both of its
        components. It takes complex numbers too, which gives its derivatives exactly.
        """
        focus, spin = self.linear_eccentricity, self.angular_velocity**2
        excess = p * p + z * z - focus**2
        u2 = (excess + np.sqrt(excess**2 + (2 * focus * z) ** 2)) / 2
        u, v2 = np.sqrt(u2), u2 + focus**2
        sin2, cos2 = z * z / u2, p * p / v2
        q, q_prime = _q(focus / u)
        flattening_term = spin * self.semimajor_axis**2 / _q(self.second_eccentricity)[0]
        down = (self.gm + flattening_term * focus * q_prime * (sin2 / 2 - 1 / 6)) / v2
        down -= spin * u * cos2
        sideways2 = (flattening_term * q - spin * v2) ** 2 / v2 * sin2 * cos2
        return np.sqrt((down**2 + sideways2) * v2 / (u2 + focus**2 * sin2))

    def surface_gravity(self, latitude: ArrayLike) -> Floats:
        """Return normal gravity on the ellipsoid in m/s²: Somigliana, TR 8350.2 equation 4-2."""
        sin2 = np.sin(np.radians(latitude)) ** 2
        root = np.sqrt(1 - self.first_eccentricity_squared * sin2)
        return self.gravity_equator * (1 + self.k * sin2) / root

    def zonals(self, gm: float, radius: float) -> Floats:
        """Return the normal field's C̄n0 for n = 0 to 20, rescaled to a model's GM and radius."""
        e2 = self.first_eccentricity_squared
        zonals = np.zeros(21)
        for k in range(11):
            j = 3 * e2**k * (1 - k + 5 * k * self.j2 / e2) / ((2 * k + 1) * (2 * k + 3))
            scale = self.gm / gm * (self.semimajor_axis / radius) ** (2 * k)
            zonals[2 * k] = (-1) ** k * j / math.sqrt(4 * k + 1) * scale
        return zonals


WGS84 = LevelEllipsoid("WGS84", 6378137.0, 1 / 298.257223563, 3.986004418e14, 7292115e-11)
WGS84_1984 = LevelEllipsoid.from_j2(
    "WGS84_1984", 6378137.0, 484.16685e-6 * math.sqrt(5), 3.986005e14, 7292115e-11
)
GRS80 = LevelEllipsoid.from_j2("GRS80", 6378137.0, 108263e-8, 3.986005e14, 7292115e-11)
NORMAL_FIELDS = {ellipsoid.name: ellipsoid for ellipsoid in (WGS84, WGS84_1984, GRS80)}


def find_normal_field(name: str) -> LevelEllipsoid:
    for known, ellipsoid in NORMAL_FIELDS.items():
        if re.sub(r"[\s_-]", "", name.upper()) == known.replace("_", ""):
            return ellipsoid
    raise InputError(f"{excerpt(name)} is not a known ellipsoid. {suggestion(name, NORMAL_FIELDS)}")


def named(ellipsoid: LevelEllipsoid) -> LevelEllipsoid:
    """Return the known normal field with these parameters, or else the ellipsoid itself."""
    for known in NORMAL_FIELDS.values():
        parameters = ("semimajor_axis", "flattening", "gm", "angular_velocity")
        if all(
            math.isclose(getattr(ellipsoid, name), getattr(known, name), rel_tol=1e-12)
            for name in parameters
        ):
            return known
    return ellipsoid
