"""Direct summation over Legendre functions: slow, and used to check the fast synthesis.

It shares no code with the surface series or with ducc0.
"""

from collections.abc import Iterator

import numpy as np

from geoidforge.model.model import Model
from geoidforge.model.potential import Potential
from geoidforge.support.arrays import Floats

# Steps north and east.
_STENCIL = [(0, 0), *((k, 0) for k in (-2, -1, 1, 2)), *((0, k) for k in (-2, -1, 1, 2))]
_RESCALE_EVERY = 16  # degrees; a function grows by less than 2^7 a degree


def legendre_rows(degree: int, cos: Floats, sin: Floats) -> Iterator[Floats]:
    """Yield P̄nm(cos θ), indexed [order, point], for n = 0 to `degree`.

    sin^m θ underflows long before the functions stop mattering (near 65° latitude from degree
    1900 on), so each order is carried as a fraction and its own power of two.
    """
    shape = (degree + 1, len(cos))
    current, previous, power = np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=np.int32)
    scale = np.ones(shape)  # 2^power; zero while the function is too small to count
    sectoral, sectoral_power = np.ones(len(cos)), np.zeros(len(cos), dtype=np.int32)
    for n in range(degree + 1):
        if n > 0:
            m = np.arange(n, dtype=float)[:, None]
            a = np.sqrt((4 * n * n - 1) / (n * n - m * m))
            b = np.sqrt((2 * n + 1) * ((n - 1) ** 2 - m * m) / (abs(2 * n - 3) * (n * n - m * m)))
            previous[:n] *= -b
            previous[:n] += a * cos * current[:n]
            current, previous = previous, current
            growth = np.sqrt(3.0) if n == 1 else np.sqrt((2 * n + 1) / (2 * n))
            sectoral, shift = np.frexp(sectoral * sin * growth)
            sectoral_power = sectoral_power + shift
        current[n], power[n] = sectoral, sectoral_power
        scale[n] = _power_of_two(power[n])
        if n % _RESCALE_EVERY == 0:
            shift = np.frexp(np.abs(current[:n]) + np.abs(previous[:n]))[1]
            current[:n], previous[:n] = (
                np.ldexp(current[:n], -shift),
                np.ldexp(previous[:n], -shift),
            )
            power[:n] += shift
            scale[:n] = _power_of_two(power[:n])
        yield current[: n + 1] * scale[: n + 1]


def _power_of_two(power: np.ndarray) -> Floats:
    # Flushed to zero early: subnormal numbers are very slow.
    return np.where(power < -600, 0.0, np.ldexp(1.0, np.maximum(power, -600)))


class PlainSum(Potential):
    """Horizontal derivatives come from differences of T along straight lines, to fourth order.

    `latitude` is a column, and `longitude` has a row for each.
    """

    def __init__(self, model: Model, latitude: Floats, longitude: Floats, height: float) -> None:
        super().__init__(model, latitude, longitude, height)
        self._step = min(2000, 0.05 * model.radius / model.max_degree)
        north, east = self._step * np.array(_STENCIL).T[:, :, None]
        p, z, r = self.p.T, self.z.T, self.r.T
        x, y, z = np.broadcast_arrays(p - north * z / r, east, z + north * p / r)
        r, rows = np.sqrt(x * x + y * y + z * z).ravel(), len(latitude)
        t, size = model.disturbing(), model.max_degree + 1
        around, moments = np.zeros((2, size, len(r))), np.zeros((4, 2, size, rows))
        for n, p in enumerate(legendre_rows(size - 1, z.ravel() / r, np.hypot(x, y).ravel() / r)):
            p *= model.gm / r * (model.radius / r) ** n
            terms = np.array([t.c[n, : n + 1], t.s[n, : n + 1]])[:, :, None] * p
            around[:, : n + 1] += terms
            for power in range(4):
                moments[power, :, : n + 1] += float(n) ** power * terms[..., :rows]
        turned = np.radians(longitude) + np.arctan2(y, x)[:, :, None]
        angle = np.arange(size)[:, None, None] * turned.reshape(len(r), -1)
        waves = np.array([np.cos(angle), np.sin(angle)])
        self._around = np.einsum("tmp,tmpc->pc", around, waves).reshape(turned.shape)
        self._moments = np.einsum("ktmp,tmpc->kpc", moments, waves[:, :, :rows])

    def geoid(self) -> Floats:
        return geoid_heights(self.model, self.latitude.ravel(), self.longitude)

    def sum(self, *shifts: int) -> Floats:
        powers = np.polynomial.polynomial.polyfromroots(np.negative(shifts))
        return np.einsum("k,kpc->pc", powers, self._moments[: len(powers)])

    def _derivative(self, first: int, order: int) -> Floats:
        weights = (1, -8, 8, -1) if order == 1 else (-1, 16, 16, -1)
        rises = self._around[first : first + 4] - self._around[0]
        return np.einsum("k,kpc->pc", weights, rises) / 12 * (self.r / self._step) ** order

    def southward(self) -> Floats:
        return -self._derivative(1, 1)

    def eastward(self) -> Floats:
        return self._derivative(5, 1)

    def north_north(self) -> Floats:
        return self._derivative(1, 2)

    def east_east(self) -> Floats:
        return self._derivative(5, 2)


def geoid_heights(model: Model, latitudes: Floats, longitudes: Floats) -> Floats:
    """Return N in metres, indexed [latitude, longitude].

    `longitudes` is one list for all latitudes, or has a row for each.
    """
    axis_distance, z = model.normal_field.meridian_position(latitudes)
    r = np.hypot(axis_distance, z)
    bruns = model.gm / (r * model.normal_field.surface_gravity(latitudes))
    normal = model.normal_field.zonals(model.gm, model.radius)
    correction = model.correction
    degree = max(model.max_degree, correction.degree if correction else 0)
    cosines, sines = np.zeros((2, degree + 1, len(latitudes)))
    for n, p in enumerate(legendre_rows(degree, z / r, axis_distance / r)):
        if correction and n <= correction.degree:
            cosines[: n + 1] += correction.c[n, : n + 1, None] * p
            sines[: n + 1] += correction.s[n, : n + 1, None] * p
        if 2 <= n <= model.max_degree:
            p *= bruns * (model.radius / r) ** n
            c = model.coefficients.c[n, : n + 1].copy()
            if n < len(normal):
                c[0] -= normal[n]
            cosines[: n + 1] += c[:, None] * p
            sines[: n + 1] += model.coefficients.s[n, : n + 1, None] * p
    angle = np.arange(degree + 1)[:, None, None] * np.radians(np.atleast_2d(longitudes))
    terms = cosines[:, :, None] * np.cos(angle) + sines[:, :, None] * np.sin(angle)
    return terms.sum(axis=0) + model.height_offset
