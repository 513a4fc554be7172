"""A series of solid harmonics at scattered points of differing radius.

With x = ln(a/r), the radial factor is exp(nx). Over the points' range of x its Chebyshev
coefficients are Bessel functions, so a few ordinary transforms serve all the points.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ive

from geoidforge.support.arrays import Floats
from geoidforge.synthesis.surface import SurfaceSeries
from geoidforge.synthesis.transform import on_sphere

_TOLERANCE = 1e-8  # of the first term left out, as a share of the series' RMS
# A group's error grows with its deepest point's exp(nx), so deep points are kept apart.
_SHALLOW, _LAYER = 12.0, 4.0


def at_radii(
    series: SurfaceSeries, amplitudes: Floats, x: Floats, theta: Floats, longitude: Floats
) -> Floats:
    """Return Σ exp(nx) Y_n; `amplitudes` has the RMS of each Y_n."""
    n = np.arange(series.degree + 1)
    degrees = np.concatenate([n[m:] for m in range(series.order + 1)])
    layers = np.ceil(np.maximum(x * series.degree - _SHALLOW, 0) / _LAYER)
    values = np.empty(len(x))

    def weighted(weights: Floats, where: np.ndarray, epsilon: float = 1e-11) -> Floats:
        scaled = replace(series, alm=series.alm * weights[degrees])
        return on_sphere(scaled, theta[where], longitude[where], epsilon)

    for group in (np.flatnonzero(layers == layer) for layer in np.unique(layers)):
        low, high = x[group].min(), x[group].max()
        allowed = _TOLERANCE * np.linalg.norm(amplitudes * np.exp(n * min(high, 0)))
        terms: list[tuple[Floats, float]] = []
        while len(terms) <= len(group):
            weights = ive(len(terms), n * (high - low) / 2) * np.exp(n * high) * (2 if terms else 1)
            size = float(np.linalg.norm(weights * amplitudes))
            if size <= allowed:
                break
            terms.append((weights, float(np.clip(0.1 * allowed / size, 1e-12, 1e-3))))
        if len(terms) >= len(group):  # A transform for each point is the shorter way.
            for point in group[:, None]:
                values[point] = weighted(np.exp(n * x[point]), point)
            continue
        angle = np.arccos(np.clip((2 * x[group] - low - high) / (high - low or 1), -1, 1))
        values[group] = sum(
            np.cos(k * angle) * weighted(weights, group, epsilon)
            for k, (weights, epsilon) in enumerate(terms)
        )
    return values
