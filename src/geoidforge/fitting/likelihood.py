"""Estimate a covariance by restricted maximum likelihood (Patterson and Thompson 1971).

With A and w as in collocation.py, the derivative of −2 ln L by a parameter p of the covariance
matrix K is the sum over all elements of (A − w wᵀ) ∂K/∂p.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from geoidforge.fitting.collocation import Collocation, Covariance, Trend
from geoidforge.support.arrays import Floats
from geoidforge.support.parallel import ordered_map

Sample = tuple[Floats, Floats]  # places and values
Limits = Mapping[str, tuple[float, float]]  # by field of Covariance; equal limits fix it
_DIGITS = 3  # The figures that are reported are exactly those that are used.


def _deviance(sample: Sample, covariance: Covariance, trend: Trend) -> Floats:
    """Return −2 ln L, and its derivatives by the logarithms of signal, length and noise."""
    places, values = sample
    solved, count = Collocation(places, values, covariance, trend), len(values)
    slope = solved.inverse[:count, :count] - np.outer(*[solved.weights[:count]] * 2)
    by_noise = 2 * covariance.noise**2 * slope.trace()
    distances = cdist(places, places)
    slope *= covariance.at(distances)
    by_length = np.vdot(slope, distances) / covariance.length
    return np.array([solved.deviance, 2 * slope.sum(), by_length, by_noise])


def _less_trend(sample: Sample, trend: Trend) -> Sample:
    """Remove the trend. That leaves the likelihood unchanged, and keeps precision."""
    places, values = sample
    terms = trend(places)
    return places, values - terms @ np.linalg.lstsq(terms, values)[0]


def estimate_covariance(samples: Sequence[Sample], trend: Trend, limits: Limits) -> Covariance:
    """Several samples count as independent of each other."""
    low, high = np.transpose([limits[name] for name in ("signal", "length", "noise")])
    is_free = low < high
    if not is_free.any():
        return Covariance(*map(float, low))
    samples = [_less_trend(sample, trend) for sample in samples]
    every = np.concatenate([values for _, values in samples])

    def with_free(free: Floats) -> Covariance:
        parameters = low.copy()
        parameters[is_free] = free
        return Covariance(*map(float, parameters))

    def cost(logarithms: Floats) -> tuple[float, Floats]:
        covariance = with_free(np.exp(logarithms))
        parts = ordered_map(lambda sample: _deviance(sample, covariance, trend), samples)
        total = np.sum(list(parts), axis=0) / len(every)
        return total[0], total[1:][is_free]

    # The likelihood is flat where the signal or the noise vanishes, so start well away from that.
    scatter = every.std()
    lengths = np.geomspace(low[1], high[1], 7)[1::2]
    starts = [np.clip([scatter, length, scatter / 3], low, high)[is_free] for length in lengths]
    best = minimize(
        cost,
        min(np.log(starts), key=lambda start: cost(start)[0]),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log([low[is_free], high[is_free]]).T,
        options={"ftol": 1e-7, "gtol": 1e-4, "maxfun": 80},
    )
    return with_free(np.array([float(f"{each:.{_DIGITS}g}") for each in np.exp(best.x)]))
