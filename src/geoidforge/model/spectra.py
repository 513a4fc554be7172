"""A model's spectrum: amplitudes and variances by degree."""

import numpy as np

from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats

# In published Earth models, no degree exceeds twice the value of Kaula's rule.
PLAUSIBLE_KAULA_RATIO = 10.0


def disturbing_amplitudes(model: Model) -> Floats:
    """Return each degree's RMS over the sphere, with the normal field subtracted (no unit)."""
    c, s = model.coefficients.c[:, 1:], model.coefficients.s[:, 1:]
    power = np.einsum("nm,nm->n", c, c) + np.einsum("nm,nm->n", s, s)
    power[:2] = 0
    return np.sqrt(power + model.disturbing_zonals() ** 2)


def anomaly_degree_variances(model: Model) -> Floats:
    """Return the gravity anomaly variance of each degree, in mGal².

    TR 8350.2 (1991), Table 5.3, whose formula does not say that the normal field is subtracted.
    """
    n = np.arange(model.max_degree + 1)
    return (model.normal_field.gravity_mean * 1e5 * (n - 1) * disturbing_amplitudes(model)) ** 2


def kaula_ratios(model: Model) -> Floats:
    """Return each degree's RMS coefficient over the 1e-5/n² of Kaula's rule."""
    n = np.arange(model.max_degree + 1)
    return disturbing_amplitudes(model) / np.sqrt(2 * n + 1) * n**2 / 1e-5
