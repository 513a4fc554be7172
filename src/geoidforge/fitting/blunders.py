"""Tell blunders from good marks, by their leave-one-out errors."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from geoidforge.fitting.collocation import Trend
from geoidforge.fitting.sites import MOST_NEIGHBOURS, Flags, Sites
from geoidforge.support.arrays import Floats, Integers

_SIGMA_PER_MAD = 1.4826
_FALSE_ALARMS = 0.01  # the chance that a list with normal errors loses any mark
_LEAST_LIMIT = 4.0  # sigmas; real errors have longer tails than normal ones
_SUSPECT = 4.0  # sigmas
_ADJACENT, _NEIGHBOURS, _REGION = 8, 24, MOST_NEIGHBOURS  # sites
# A region counts as rough beyond this ratio of errors to sigmas, which chance rarely gives.
_ROUGH = 1.25
_FEWEST_IN_A_SLOPE, _STEEPEST_STEP = 4, 2.0  # sites; the ratio of one error to the next smaller
RESOLUTION = 0.001  # metres; no mark is taken to be more precise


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
    """Flag the values that are far from their neighbours' median. This needs no covariance.

    The first covariance is estimated without them. Otherwise large blunders would inflate it and go
    undetected, and adjacent blunders would mask each other.
    """
    detrended = values - _robust_trend(trend(sites.places)[sites.of_mark], values)
    of_sites = sites.means(detrended, np.ones(len(values), bool))
    around = np.median(of_sites[sites.nearest(_NEIGHBOURS)[:, 1:]], axis=1)
    departures = np.abs(detrended - around[sites.of_mark])
    sigma = _SIGMA_PER_MAD * np.median(departures[sites.first_marks])
    return departures > _SUSPECT * max(sigma, RESOLUTION)


def blunders_after(
    sites: Sites, errors: Floats, sigmas: Floats, are_out: Flags, limit: float
) -> Flags:
    """Judge every mark again, by its error and its sigma in a fit without those that `are_out`."""
    sizes = np.abs(errors) / sigmas
    # One covariance serves plains and mountains alike. Raise the limit in rough regions, where it
    # is too small, so that good marks are not rejected.
    of_sites = sites.means(sizes, ~are_out)
    of_sites[np.isnan(of_sites)] = 1 / _SIGMA_PER_MAD
    roughness = _SIGMA_PER_MAD * np.median(of_sites[sites.nearest(_REGION)], axis=1)
    are_far = sizes > limit * np.maximum(1, roughness / _ROUGH)[sites.of_mark]
    # The sigma of a mark with a close neighbour rests on the noise, which is poorly determined.
    are_far &= np.abs(errors) > limit * np.median(sigmas)
    # A blunder in the fit inflates its neighbours' errors, so reject only the worst in each round.
    worst = np.zeros(len(sites))
    np.maximum.at(worst, sites.of_mark[are_far & ~are_out], sizes[are_far & ~are_out])
    is_worst = sizes >= worst[sites.nearest(_NEIGHBOURS)].max(axis=1)[sites.of_mark]
    return are_far & (are_out | is_worst)


def _adjacent_groups(sites: Sites, signs: Floats) -> list[Integers]:
    """Return the groups of adjacent sites that have the same sign, which is not zero."""
    nearest = sites.nearest(_ADJACENT)
    these, columns = np.nonzero(signs[:, None] * signs[nearest] > 0)
    links = coo_array((np.ones(len(these)), (these, nearest[these, columns])), (len(sites),) * 2)
    numbers = connected_components(links, directed=False)[1]
    large = np.flatnonzero(np.bincount(numbers) >= _FEWEST_IN_A_SLOPE)
    return [np.flatnonzero(numbers == number) for number in large]


def slopes(sites: Sites, errors: Floats, sigmas: Floats, are_out: Flags, limit: float) -> Flags:
    """Flag the suspected blunders that are really a hill or a hollow of the geoid.

    Adjacent blunders differ from the good marks by a step. A real feature that the base lacks rises
    gradually: its errors begin near the limit, and grow without a jump.
    """
    of_sites, are_slopes = np.nan_to_num(sites.means(errors, are_out)), np.zeros(len(errors), bool)
    for group in _adjacent_groups(sites, np.sign(of_sites)):
        group = group[np.argsort(np.abs(of_sites[group]), kind="stable")]
        sizes = np.abs(of_sites[group])
        below = np.concatenate([limit * sigmas[sites.first_marks[group[:1]]], sizes[:-1]])
        count = np.logical_and.accumulate(sizes < _STEEPEST_STEP * below).sum()
        if count >= _FEWEST_IN_A_SLOPE and sizes[count - 1] > _STEEPEST_STEP * sizes[0]:
            are_slopes |= np.isin(sites.of_mark, group[:count])
    return are_slopes & are_out
