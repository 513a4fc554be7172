"""How accurate a model is: the errors of commission and omission of NGA.SIG.0025 5.5."""

from dataclasses import dataclass

import numpy as np

from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats

COMMISSION_LIMIT = 0.20  # metres RMS, 5.5.2
NOMINAL_ACCURACY = {"EGM96": 0.5, "EGM2008": 0.15}  # metres RMS over the globe, 6.7
OMISSION_MODEL = "Tscherning and Rapp (1974): 425.28 (n−1) / ((n−2)(n+24)) × 0.999617^(n+2) mGal²"
_SUMMED_TO = 100_000


@dataclass(frozen=True)
class Commission:
    by_degree: Floats  # metres of geoid height; NaN where the degree has no sigmas
    total: float | None  # over the degrees that have them
    unassessed: int  # how many degrees have none

    @property
    def verdict(self) -> str:
        if self.total is not None and self.total >= COMMISSION_LIMIT:
            return "not met"
        return "not assessed" if self.unassessed else "met"

    @property
    def statement(self) -> str:
        limit = f"the {COMMISSION_LIMIT:.2f} m of NGA.SIG.0025 5.5.2"
        if self.total is None:
            return f"Commission error: not assessed against {limit}, for the model has no sigmas."
        size = f"{self.total:.3g} m RMS"
        if self.unassessed:
            size = f"at least {size}, for {self.unassessed:,} of the degrees have no sigmas"
        return f"Commission error: {size}; {limit} is {self.verdict}."


def commission_error(model: Model) -> Commission:
    """Propagate the sigmas as if uncorrelated. Degrees without any are unknown, not exact."""
    errors = np.full(model.max_degree + 1, np.nan)
    if model.sigmas:
        amplitudes = model.radius * model.sigmas.degree_amplitudes()
        errors[2:] = np.where(amplitudes[2:] > 0, amplitudes[2:], np.nan)
    known = ~np.isnan(errors)
    total = float(np.linalg.norm(errors[known])) if known.any() else None
    return Commission(errors, total, int((~known[2:]).sum()))


def omission_errors(model: Model) -> tuple[Floats, Floats]:
    """Return what a cut at each degree from 2 on leaves out, as RMS metres and mGal."""
    n = np.arange(3.0, _SUMMED_TO)
    anomaly = 425.28 * (n - 1) / ((n - 2) * (n + 24)) * 0.999617 ** (n + 2)
    field = model.normal_field
    geoid = anomaly * (field.mean_radius_of_semiaxes / (field.gravity_mean * 1e5 * (n - 1))) ** 2
    metres, mgal = (
        np.sqrt(np.cumsum(v[::-1])[::-1][: model.max_degree - 1]) for v in (geoid, anomaly)
    )
    return metres, mgal


def difference_by_degree(model: Model, other: Model) -> Floats:
    """Return metres of geoid height, with the other's coefficients on this one's GM and radius.

    Beyond its last degree a model counts as zero.
    """
    size = max(model.max_degree, other.max_degree) + 1
    c, s = np.zeros((2, size, size))
    for each, sign in ((model, 1), (other, -1)):
        own, count = each.disturbing(), each.max_degree + 1
        scale = (
            sign * each.gm / model.gm * (each.radius / model.radius) ** np.arange(count)[:, None]
        )
        c[:count, :count] += own.c * scale
        s[:count, :count] += own.s * scale
    return model.radius * Harmonics(c, s).degree_amplitudes()
