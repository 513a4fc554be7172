"""Ellipsoids of revolution, and the level ellipsoid with its normal gravity field.

The formulas are those of Moritz, "Geodetic Reference System 1980", which TR 8350.2 follows.
Angles are in degrees and everything else is in SI units.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.arrays import Floats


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

    def meridian_position(self, latitude: ArrayLike, height: ArrayLike = 0.0) -> tuple[Floats, ...]:
        """Return a point's distance from the rotation axis and above the equator, in metres."""
        phi, h = np.radians(latitude), np.asarray(height, float)
        sin, e2 = np.sin(phi), self.first_eccentricity_squared
        prime_vertical = self.semimajor_axis / np.sqrt(1 - e2 * sin**2)
        return (prime_vertical + h) * np.cos(phi), (prime_vertical * (1 - e2) + h) * sin

    def geocentric_colatitude(self, latitude: ArrayLike) -> Floats:
        """Return the geocentric colatitude, in radians, of points on the ellipsoid."""
        return np.arctan2(*self.meridian_position(latitude))


def _q(ratio: Any) -> tuple[Any, Any]:
    """Return Moritz's q and q' for `ratio` = E/u, by series: the closed forms lose six digits."""
    terms = [(-1) ** (k + 1) * ratio ** (2 * k) / ((2 * k + 1) * (2 * k + 3)) for k in range(1, 12)]
    return 2 * ratio * sum(k * term for k, term in enumerate(terms, 1)), 6 * sum(terms)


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
NORMAL_FIELDS = {ellipsoid.name: ellipsoid for ellipsoid in (WGS84, WGS84_1984)}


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
