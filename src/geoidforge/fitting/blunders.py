"""Tell blunders from good marks, by their leave-one-out errors."""

import numpy as np
from scipy.special import stdtrit

from geoidforge.fitting.collocation import Trend
from geoidforge.fitting.sites import Flags, Sites
from geoidforge.support.arrays import Floats

_SIGMA_PER_MAD = 1.4826
_FALSE_ALARMS = 0.01  # the chance that a list with normal errors loses any mark
_LEAST_LIMIT = 4.0  # sigmas; real errors have longer tails than normal ones
_SUSPECT = 4.0  # sigmas
_NEIGHBOURS, _REGION = 16, 40  # sites
# A region counts as rough beyond this ratio of errors to sigmas, which chance rarely gives.
_ROUGH = 1.25
RESOLUTION = 0.001  # metres; no mark is better


def blunder_limit(sites: int, terms: int) -> float:
    """Return the ratio of error to sigma beyond which a mark is a blunder (Student, Bonferroni)."""
    limit = -stdtrit(max(sites - terms - 1, 1), _FALSE_ALARMS / (2 * sites))
    return round(max(_LEAST_LIMIT, float(limit)), 1)


def _robust_trend(terms: Floats, values: Floats) -> Floats:
    """Return the trend of the least absolute deviations, by reweighting."""
    fitted = np.full(len(values), np.median(values))
    for _ in range(30):
        weights = np.maximum(np.abs(values - fitted), RESOLUTION) ** -0.5
        fitted = terms @ np.linalg.lstsq(terms * weights[:, None], values * weights)[0]
    return fitted


def suspects(sites: Sites, values: Floats, trend: Trend) -> Flags:
    """Mark the values that are far from their neighbours' median. This needs no covariance.

    The first covariance is estimated without them, so that large blunders cannot inflate it and
    hide, and so that several side by side cannot vouch for each other.
    """
    detrended = values - _robust_trend(trend(sites.places)[sites.of_mark], values)
    of_sites = sites.means(detrended, np.ones(len(values), bool))
    around = np.median(of_sites[sites.nearest(_NEIGHBOURS)[:, 1:]], axis=1)
    departures = np.abs(detrended - around[sites.of_mark])
    sigma = _SIGMA_PER_MAD * np.median(departures[sites.first_marks])
    return departures > _SUSPECT * max(sigma, RESOLUTION)


def blunders_after(sites: Sites, ratios: Floats, are_out: Flags, limit: float) -> Flags:
    """Judge every mark again, by its error over its sigma in a fit without those that `are_out`."""
    sizes = np.abs(ratios)
    # One covariance serves plains and mountains. Where it is too small, good marks must not go.
    of_sites = sites.means(sizes, ~are_out)
    of_sites[np.isnan(of_sites)] = 1 / _SIGMA_PER_MAD
    roughness = _SIGMA_PER_MAD * np.median(of_sites[sites.nearest(_REGION)], axis=1)
    are_far = sizes > limit * np.maximum(1, roughness / _ROUGH)[sites.of_mark]
    # A blunder in the fit spoils its neighbours' errors, so only the worst of them goes at a time.
    worst = np.zeros(len(sites))
    np.maximum.at(worst, sites.of_mark[are_far & ~are_out], sizes[are_far & ~are_out])
    is_worst = sizes >= worst[sites.nearest(_NEIGHBOURS)].max(axis=1)[sites.of_mark]
    return are_far & (are_out | is_worst)
