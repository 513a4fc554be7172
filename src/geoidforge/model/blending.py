"""Join one model's low degrees to another's high ones."""

import numpy as np

from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats

# The last degree taken from the first model alone, and the last to which it contributes.
Blend = tuple[int, int]


def first_weights(blend: Blend, degree: int) -> Floats:
    """Return the first model's share of each degree: 1 up to the blend, then half a cosine to 0."""
    start, end = blend
    along = np.clip((np.arange(degree + 1) - start) / (end + 1 - start), 0, 1)
    return (1 + np.cos(np.pi * along)) / 2


def _weighted(harmonics: Harmonics, factors: Floats) -> Floats:
    """Return C and S times each degree's factor, cut or filled with zeros to the last factor."""
    result = np.zeros((2, len(factors), len(factors)))
    size = min(len(factors), harmonics.degree + 1)
    for out, values in zip(result, (harmonics.c, harmonics.s), strict=True):
        out[:size, :size] = values[:size, :size] * factors[:size, None]
    return result


def _has_sigmas(model: Model, degree: int) -> np.ndarray:
    """Tell for each degree whether its errors are known. All zeros stand for "unknown"."""
    known = np.zeros(degree + 1, bool)
    if model.sigmas:
        amplitudes = model.sigmas.degree_amplitudes()[: degree + 1]
        known[: len(amplitudes)] = amplitudes > 0
    return known


def blended(first: Model, second: Model, blend: Blend) -> tuple[Harmonics, Harmonics | None]:
    """Return the blended coefficients and sigmas, to the second model's maximum degree.

    They refer to the first model's GM and radius. A term of the potential is GM/r (R/r)ⁿ C̄, so the
    second model's coefficients are scaled by GM₂/GM₁ (R₂/R₁)ⁿ. Its tide system does not matter,
    because that affects only C̄20, and a blend begins at degree 2 or later. The two models' errors
    are assumed to be independent.
    """
    degree = second.max_degree
    weights = first_weights(blend, degree)
    scales = second.gm / first.gm * (second.radius / first.radius) ** np.arange(degree + 1)
    shares = (first, weights), (second, (1 - weights) * scales)
    values = _weighted(first.coefficients, weights)
    values += _weighted(second.coefficients, shares[1][1])

    is_known = np.all([(share == 0) | _has_sigmas(model, degree) for model, share in shares], 0)
    if not is_known.any():
        return Harmonics(*values), None
    sigmas = np.zeros_like(values)
    for model, share in shares:
        if model.sigmas:
            np.hypot(sigmas, _weighted(model.sigmas, share * is_known), out=sigmas)
    return Harmonics(*values), Harmonics(*sigmas)
