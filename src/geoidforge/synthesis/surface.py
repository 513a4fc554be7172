"""Turn a model into one plain spherical harmonic series for the geoid height on the ellipsoid.

N = Σ w_n(θ) Y_n(θ, λ), where Y_n is the model's degree n and w_n = GM/(rγ) (a/r)^n. Only w_n
keeps this from being an ordinary transform, and it is a smooth function of x = cos 2θ. So:

1. expand each w_n in Chebyshev polynomials of x;
2. note that multiplying a series by x couples degree n only to n and n ± 2 of the same order,
   so Clenshaw's sum can run on the coefficients themselves.

The result has two more degrees for each term, and any fast transform can evaluate it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from geoidforge.model.harmonics import Harmonics, row_count
from geoidforge.model.model import Model
from geoidforge.model.spectra import disturbing_amplitudes
from geoidforge.support.arrays import Floats
from geoidforge.support.parallel import ordered_map
from geoidforge.wgs84.ellipsoid import WGS84, Ellipsoid

_TOLERANCE = 1e-8  # metres, RMS, of the first Chebyshev term that is left out
_NODES = 64  # twice the terms that degree 6,000 needs
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES  # 2θ
_BLOCK = 130_000  # values in one block of orders, so that Clenshaw's arrays stay in cache


@dataclass(frozen=True, eq=False)
class SurfaceSeries:
    """Coefficients in ducc0's layout and normalization, for geocentric colatitude."""

    alm: NDArray[np.complex128]
    degree: int
    order: int
    ellipsoid: Ellipsoid = WGS84
    height: float = 0.0  # of the surface above the ellipsoid

    def colatitude(self, latitude: Floats) -> Floats:
        return np.arctan2(*self.ellipsoid.meridian_position(latitude, self.height))


# Each model's series is computed once, or loaded with it.
GEOID_SERIES: WeakKeyDictionary[Model, SurfaceSeries] = WeakKeyDictionary()


def geoid_series(model: Model) -> SurfaceSeries:
    """Return the series of T/γ + correction + offset, in metres."""
    if model not in GEOID_SERIES:
        model.require_earth()
        latitude, radial = _radial_factors(model, 0.0)
        w = radial / model.normal_field.surface_gravity(latitude)[:, None]
        weights = _chebyshev(w, disturbing_amplitudes(model), _TOLERANCE, 1e-13)
        series = _fold(model.coefficients, weights, model.correction, model.disturbing_zonals())
        series.alm[0] += model.height_offset * np.sqrt(4 * np.pi)
        GEOID_SERIES[model] = replace(series, ellipsoid=model.normal_field)
    return GEOID_SERIES[model]


def potential_series(
    model: Model,
    harmonics: Harmonics,
    height: float,
    factors: Callable[[Floats], Floats] | None = None,
) -> SurfaceSeries:
    """Return the series of GM/r Σ (a/r)^n Y_n at a height, for any coefficients of Y_n.

    `factors` gives a further weight, indexed [latitude, degree].
    """
    latitude, w = _radial_factors(model, height)
    w = w * factors(latitude) if factors else w
    weights = _chebyshev(w, harmonics.degree_amplitudes(), 0, 1e-10)
    return replace(_fold(harmonics, weights), ellipsoid=model.normal_field, height=height)


def plain_series(harmonics: Harmonics) -> SurfaceSeries:
    return _fold(harmonics, np.ones((1, harmonics.degree + 1)))


def _radial_factors(model: Model, height: float) -> tuple[Floats, Floats]:
    """Return the geodetic latitude of each Chebyshev node, and GM/r (a/r)^n there."""
    field, geocentric = model.normal_field, 90 - np.degrees(_ANGLES) / 2
    latitude = geocentric
    for _ in range(8):  # Each round gains two digits.
        p, z = field.meridian_position(latitude, height)
        latitude = latitude + (geocentric - np.degrees(np.arctan2(z, p)))
    r = np.hypot(*field.meridian_position(latitude, height))[:, None]
    factors = model.gm / r * np.exp(np.log(model.radius / r) * np.arange(model.max_degree + 1))
    factors[:, :2] = 0
    return latitude, factors


def _chebyshev(w: Floats, amplitudes: Floats, absolute: float, relative: float) -> Floats:
    """Return w_n's Chebyshev coefficients, indexed [term, degree], as far as they matter."""
    # einsum, not BLAS, whose rounding depends on the number of threads.
    weights = np.einsum("kj,jn->kn", np.cos(np.outer(np.arange(_NODES), _ANGLES)), w) * (2 / _NODES)
    weights[0] /= 2
    effect = np.linalg.norm(weights * amplitudes, axis=1)
    small = np.flatnonzero(effect <= max(absolute, relative * effect[0]))
    return weights[: max(2, small[0]) if len(small) else _NODES]


def _fold(
    harmonics: Harmonics,
    weights: Floats,
    added: Harmonics | None = None,
    zonals: Floats | None = None,
) -> SurfaceSeries:
    """Weight a series, with other `zonals` in place of its own, and add a plain one."""
    order = max(harmonics.degree, added.degree if added else 0)
    degree = max(harmonics.degree + 2 * (len(weights) - 1), order)
    weights = np.pad(weights, ((0, 0), (0, degree - harmonics.degree)))
    alm = np.empty(row_count(degree) - row_count(degree - order - 1), dtype=np.complex128)

    def convert_block(orders: range) -> None:
        first = orders.start
        block = _block_of(harmonics, orders, degree)
        if first == 0 and zonals is not None:
            block[0, : len(zonals), 0] = zonals
        total = _clenshaw(block, weights[:, first:], orders)
        if added:
            total += _block_of(added, orders, degree)
        if first == 0:
            total[1, :, 0] = 0
        for m in orders:
            # From geodesy's 4π normalization to orthonormal, with the Condon-Shortley phase.
            scale = np.sqrt(4 * np.pi) if m == 0 else (-1) ** m * np.sqrt(2 * np.pi)
            start = m * (2 * degree + 3 - m) // 2
            out = alm[start : start + degree + 1 - m]
            out.real = total[0, m - first :, m - first] * scale
            out.imag = total[1, m - first :, m - first] * -scale

    blocks, first = [], 0
    while first <= order:
        stop = min(first + max(4, _BLOCK // (2 * (degree + 1 - first))), order + 1)
        blocks.append(range(first, stop))
        first = stop
    list(ordered_map(convert_block, blocks))
    return SurfaceSeries(alm, degree, order)


def _block_of(harmonics: Harmonics, orders: range, degree: int) -> Floats:
    """Return some orders, indexed [cosine or sine, degree - first order, order - first order]."""
    block = np.zeros((2, degree + 1 - orders.start, len(orders)))
    for out, values in zip(block, (harmonics.c, harmonics.s), strict=True):
        part = values[orders.start :, orders.start : orders.stop]
        out[: part.shape[0], : part.shape[1]] = part
    return block


def _clenshaw(block: Floats, weights: Floats, orders: range) -> Floats:
    """Return Σ_k T_k(cos 2θ) · (weights[k] × block) as coefficients."""
    n = np.arange(orders.start, orders.start + block.shape[1] + 1, dtype=float)[:, None]
    m = np.array(orders, dtype=float)
    # cos θ P_n = e[n+1] P_(n+1) + e[n] P_(n-1); applied twice, it gives 2x = 4 cos² θ − 2.
    e = np.sqrt(np.maximum(n * n - m * m, 0) / np.abs(4 * n * n - 1))
    same = 4 * (e[:-1] ** 2 + e[1:] ** 2) - 2
    two_apart = 4 * e[1:-2] * e[2:-1]

    newer, older = weights[-1][:, None] * block, np.zeros_like(block)
    scratch = np.empty_like(block)
    for k in range(len(weights) - 2, -1, -1):
        if k == 0:  # the last step takes x, not 2x
            newer *= 0.5
        np.subtract(np.multiply(newer, same, out=scratch), older, out=older)
        older[:, 2:] += np.multiply(newer[:, :-2], two_apart, out=scratch[:, 2:])
        older[:, :-2] += np.multiply(newer[:, 2:], two_apart, out=scratch[:, 2:])
        older += np.multiply(block, weights[k][:, None], out=scratch)
        newer, older = older, newer
    return newer
