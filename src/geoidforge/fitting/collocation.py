"""Least-squares collocation with parameters (Moritz 1980, Advanced Physical Geodesy, 16).

The values y at n places are a trend F β, a correlated signal and white noise. With K, the
covariance of signal plus noise, everything follows from one inverse:

    A = | K   F |⁻¹        w = A | y |
        | Fᵀ  0 |                | 0 |

At a new place, let c hold the signal's covariances with the n places, and then the trend's terms.
The prediction is cᵀw. Its error variance, that of β included, is s² − cᵀA c.

If the values of a set g are left out and predicted from the others, their errors are
(A_gg)⁻¹ w_g. For one value that is w_i / A_ii, with the variance 1 / A_ii (Dubrule 1983).

Nothing here depends on what the values are, or on their unit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from geoidforge.support.arrays import Floats, Integers

EARTH_RADIUS = 6371.0  # km
# Gives the trend's terms at places, indexed [place, term]. They should be of the order of 1.
Trend = Callable[[Floats], Floats]
# These two keep the matrices regular, and change no result by a noticeable amount. The first is a
# share of the signal's variance. The second is the weight of a zero for each of the trend's
# parameters, as a share of one value's weight.
_LEAST_NOISE, _TREND_WEIGHT = 1e-9, 1e-9


def places_of(latitude: Floats, longitude: Floats) -> Floats:
    """Return x, y and z in km on a sphere, along a new last axis.

    Distances are chords, so that poles and the antimeridian are places like any other.
    """
    phi, lam = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    directions = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)
    return EARTH_RADIUS * np.stack(directions, axis=-1)


def bias(places: Floats) -> Floats:
    return np.ones((len(places), 1))


def plane_through(places: Floats) -> Trend:
    """Return the trend of a bias and two tilts, along the principal axes of these places."""
    centre = places.mean(axis=0)
    _, sizes, axes = np.linalg.svd(places - centre, full_matrices=False)
    up = centre / (np.linalg.norm(centre) or 1)
    # Along a narrow strip, the Earth's curvature can exceed the width, so drop the axis nearest the
    # vertical, not the shortest one.
    level = np.delete(axes, np.argmax(np.abs(axes @ up)), axis=0)
    scaled = level.T * np.sqrt(len(places)) / sizes[0]
    return lambda at: np.column_stack([np.ones(len(at)), (at - centre) @ scaled])


@dataclass(frozen=True)
class Covariance:
    """The signal has the covariance signal² exp(−distance / length)."""

    signal: float
    length: float  # km
    noise: float

    def at(self, distances: Floats) -> Floats:
        covariances = np.multiply(distances, -1 / self.length)
        np.exp(covariances, out=covariances)
        covariances *= self.signal**2
        return covariances


class Collocation:
    def __init__(
        self, places: Floats, values: Floats, covariance: Covariance, trend: Trend = bias
    ) -> None:
        self.places, self.covariance, self.trend = places, covariance, trend
        count, terms = len(places), trend(places)
        matrix = covariance.at(cdist(places, places))
        matrix.flat[:: count + 1] += covariance.noise**2 + _LEAST_NOISE * covariance.signal**2
        trend_weight = _TREND_WEIGHT / matrix[0, 0]
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        assert not failed, "an exponential covariance with noise is positive definite"
        log_determinant = 2 * np.log(factor.diagonal()).sum()
        lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        inverse = lower + lower.T
        inverse.flat[:: count + 1] /= 2

        weighted = inverse @ terms
        normal = terms.T @ weighted + trend_weight * np.eye(terms.shape[1])
        of_trend = np.linalg.inv(normal)  # the covariance of β
        gain = weighted @ of_trend
        self.inverse = np.block([[inverse - gain @ weighted.T, gain], [gain.T, -of_trend]])
        self.weights = self.inverse[:, :count] @ values
        # −2 ln of the restricted likelihood, less a constant
        self.deviance = float(
            log_determinant + np.linalg.slogdet(normal)[1] + values @ self.weights[:count]
        )
        self.trend_parameters = self.weights[count:]

    def design(self, places: Floats) -> Floats:
        """Return the vector c of each place, as a row."""
        return np.hstack([self.covariance.at(cdist(places, self.places)), self.trend(places)])

    def predict(self, places: Floats) -> Floats:
        return self.design(places) @ self.weights

    def variance(self, places: Floats) -> Floats:
        """Return the error variance of the prediction. A new value has its own noise besides."""
        design = self.design(places)
        explained = np.einsum("ij,ij->i", design @ self.inverse, design)
        return np.maximum(self.covariance.signal**2 - explained, 0)

    def weighted_mean(self, places: Floats, weights: Floats) -> tuple[float, float]:
        """Return the predicted mean over some places, and its error variance."""
        design = weights @ self.design(places)
        of_signal = weights @ self.covariance.at(cdist(places, places)) @ weights
        return design @ self.weights, max(of_signal - design @ self.inverse @ design, 0)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Return each value less its prediction from the others, and the variance of that."""
        count = len(self.places)
        variance = 1 / self.inverse.diagonal()[:count]
        return self.weights[:count] * variance, variance

    def leave_out(self, group: Integers) -> Floats:
        """Return the values of a group, less their predictions from all the others."""
        return np.linalg.solve(self.inverse[np.ix_(group, group)], self.weights[group])
