"""What every form of a datum's fit shares: finding the blunders, and cross-validation.

Arrays of three rows are north, east and up, with NaN where a station has no heights.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from geoidforge.support.arrays import Floats

# A real network's errors have longer tails than a normal distribution's.
_LEAST_SIGMAS = 5.0
_FALSE_ALARMS = 0.001  # the share of sound lists in which a blunder is found
_LEAST_SIGMA = 0.0005  # metres; less than this is the rounding of coordinates
_ROUNDS, _FOLDS, _LEAVE_ONE_OUT = 20, 10, 30
_MEDIAN_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Trial:
    """A fit to some of the stations, with its residuals at all of them."""

    residuals: Floats  # given less computed, in metres
    leverage: Floats  # the variance of the computed value, over that of an observation
    sigmas: Floats  # of one observation, for each row
    redundancy: Floats  # the degrees of freedom of those sigmas


Fit = Callable[[np.ndarray], Trial]  # It takes a mask of the stations to use.


def _typical(sizes: Floats) -> Floats:
    """Return a column with each row's standard deviation, estimated from its median."""
    known = (row[~np.isnan(row)] for row in sizes)
    medians = [np.median(row) if len(row) else 0.0 for row in known]
    return np.maximum(_MEDIAN_TO_SIGMA * np.array(medians), _LEAST_SIGMA)[:, None]


def _standardized(trial: Trial, used: np.ndarray) -> Floats:
    """Standardize the residuals: leverage shrinks those of used stations and inflates the rest."""
    variance = np.where(used, np.maximum(1 - trial.leverage, 1e-6), 1 + trial.leverage)
    return np.abs(trial.residuals) / np.sqrt(variance)


def _are_sound(trial: Trial, used: np.ndarray) -> np.ndarray:
    """Test each station against the scatter of the others, by Student's t."""
    sizes = _standardized(trial, used)
    sigmas, redundancy = trial.sigmas[:, None], trial.redundancy[:, None]
    freedom = np.maximum(redundancy - used, 0.1)
    of_others = np.where(used, (redundancy * sigmas**2 - sizes**2) / freedom, sigmas**2)
    scatter = np.sqrt(np.maximum(of_others, _LEAST_SIGMA**2))
    # Many blunders would hide each other in an RMS, but not in a median.
    scatter = np.where(redundancy > 30, np.minimum(scatter, 2 * _typical(sizes[:, used])), scatter)
    chance = _FALSE_ALARMS / (2 * np.isfinite(sizes).sum())
    inside, outside = (-stdtrit(np.maximum(redundancy - own, 0.1), chance) for own in (1, 0))
    limit = np.maximum(np.where(used, inside, outside), _LEAST_SIGMAS)
    return ~(sizes > limit * scatter).any(axis=0)


def best_majority(fit: Fit, changes: Floats, fewest: int) -> np.ndarray:
    """Find a majority without blunders, by least trimmed squares.

    It starts from the stations whose `changes` of position are nearest to the median change.
    """
    count = changes.shape[1]
    size = max(round(0.6 * count), (count + fewest + 2) // 2)

    def nearest(sizes: Floats) -> np.ndarray:
        scores = np.nanmean((sizes / _typical(sizes)) ** 2, axis=0)
        return np.argsort(np.argsort(scores, kind="stable"), kind="stable") < size

    medians = [np.nanmedian(row) if np.isfinite(row).any() else 0.0 for row in changes]
    used = nearest(np.abs(changes - np.array(medians)[:, None]))
    for _ in range(4):
        used = nearest(_standardized(fit(used), used))
    return used


def without_blunders(fit: Fit, used: np.ndarray, eligible: np.ndarray, fewest: int) -> np.ndarray:
    """Keep the eligible stations that pass the test, refit, and repeat until nothing changes."""
    seen = set()
    for _ in range(_ROUNDS):
        seen.add(used.tobytes())
        sound = _are_sound(fit(used), used) & eligible
        if sound.sum() < fewest:
            break
        if sound.tobytes() in seen:
            return sound | used  # A station that alternates is not a clear blunder.
        used = sound
    return used


def cross_validated(
    residuals_of: Callable[[np.ndarray], Floats], used: np.ndarray, positions: Floats
) -> Floats:
    """Return each station's residual from a whole fit that was made without it."""
    # Stations within about 10 m are left out together, because each would predict the other.
    _, place = np.unique(np.round(positions[:2, used], 4), axis=1, return_inverse=True)
    places = int(place.max()) + 1
    count = places if places <= _LEAVE_ONE_OUT else _FOLDS
    folds = np.full(len(used), -1)
    folds[used] = np.random.default_rng(0).permutation(places)[place.ravel()] % count
    if count == 1:  # They are all observations of one place.
        count = min(_FOLDS, int(used.sum()))
        folds[used] = np.arange(used.sum()) % count
    residuals = residuals_of(used)
    for fold in range(count):
        left_out = folds == fold
        residuals[:, left_out] = residuals_of(used & ~left_out)[:, left_out]
    return residuals
