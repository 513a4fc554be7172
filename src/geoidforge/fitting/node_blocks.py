"""A collocation's predictions at the nodes of a lattice, many times faster than node by node.

Over a small block of nodes, the covariances with far places are smooth, and so are the trend's
terms. They are computed at a few Chebyshev points, and interpolated. Only the covariances with near
places, which have cusps, are computed at each node. The results are within 0.01 mm of the direct
ones for a geoid.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.spatial.distance import cdist

from geoidforge.fitting.collocation import Collocation, places_of
from geoidforge.support.arrays import Floats

_BLOCK = 48  # nodes along a side
_POINTS = chebpts1(7)
_NEAR = 2.0  # times the distance from a block's centre to its corners


@cache
def _interpolation(nodes: int) -> Floats:
    """Return the matrix that takes values at the Chebyshev points to evenly spaced nodes."""
    degree = len(_POINTS) - 1
    at_nodes = chebvander(np.linspace(-1, 1, nodes), degree)
    return at_nodes @ np.linalg.inv(chebvander(_POINTS, degree))


@lru_cache(16)
def _block_interpolation(rows: int, columns: int) -> Floats:
    return np.kron(_interpolation(rows), _interpolation(columns)).astype(float)


def _chebyshev_points(nodes: Floats) -> Floats:
    return nodes[0] + (nodes[-1] - nodes[0]) * (_POINTS + 1) / 2


def _on_block(
    solved: Collocation, latitudes: Floats, longitudes: Floats, with_variance: bool
) -> list[Floats]:
    points = places_of(_chebyshev_points(latitudes)[:, None], _chebyshev_points(longitudes))
    points = points.reshape(-1, 3)
    centre = points[[len(points) // 2]]
    reach = _NEAR * cdist(centre, points).max()
    near = np.flatnonzero(cdist(centre, solved.places)[0] <= reach)
    smooth = solved.design(points)
    smooth[:, near] = 0
    nodes = places_of(latitudes[:, None], longitudes).reshape(-1, 3)
    sharp = solved.covariance.at(cdist(nodes, solved.places[near]))
    spread = _block_interpolation(len(latitudes), len(longitudes))
    values = spread @ (smooth @ solved.weights) + sharp @ solved.weights[near]
    if not with_variance:
        return [values]
    # cᵀA c, where c is made of the few columns of `basis`.
    basis, mixed = np.hstack([spread, sharp]), smooth @ solved.inverse
    among_near = solved.inverse[np.ix_(near, near)]
    inverse = np.block([[mixed @ smooth.T, mixed[:, near]], [mixed[:, near].T, among_near]])
    explained = np.einsum("ij,ij->i", basis @ inverse, basis)
    return [values, np.maximum(solved.covariance.signal**2 - explained, 0)]


def on_nodes(
    solved: Collocation, latitudes: Floats, longitudes: Floats, with_variance: bool
) -> Floats:
    """Return the predictions, and perhaps their variances, indexed [which, row, column]."""
    found = np.empty((1 + with_variance, len(latitudes), len(longitudes)))
    for top in range(0, len(latitudes), _BLOCK):
        for left in range(0, len(longitudes), _BLOCK):
            rows, columns = slice(top, top + _BLOCK), slice(left, left + _BLOCK)
            block = found[:, rows, columns]
            computed = _on_block(solved, latitudes[rows], longitudes[columns], with_variance)
            block[:] = np.reshape(computed, block.shape)
    return found
