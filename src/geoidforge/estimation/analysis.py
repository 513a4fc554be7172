"""Harmonic analysis of the residual 1° anomalies, order by order: TR 8350.2-A 5.5."""

import numpy as np

from geoidforge.estimation.design import band_means, wave_means
from geoidforge.grid.blocks import Blocks, one_degree_cells
from geoidforge.model.model import Model
from geoidforge.model.quantities import GRAVITY_ANOMALY
from geoidforge.support.arrays import Floats
from geoidforge.support.limits import MAX_ANALYSED_DEGREE

# 180 latitude bands cannot separate all degrees of the lowest orders. Singular values below this
# share of the largest are dropped, so that noise is not amplified.
_FAINTEST = 0.02


def analyse(frame: Model, observed: Blocks, residuals: Floats) -> Floats:
    """Return coefficients indexed [C or S, degree, order]. The sigmas play no part.

    A gap has a residual of zero, so it is filled from the low-degree solution. All degrees are
    solved for, so that none is aliased into the others.
    """
    cells, degree = one_degree_cells(), MAX_ANALYSED_DEGREE
    field = (residuals @ observed.in_cells() / cells.areas).reshape(180, 360)
    waves = wave_means(cells.west[:360], cells.east[:360], degree)
    power = (waves**2).sum(axis=0)
    # cos 180λ has a mean of zero in every cell.
    amplitudes = np.einsum("bc,ckm->bkm", field, waves) / np.where(power > 1e-9, power, np.inf)
    means = band_means(frame, GRAVITY_ANOMALY, cells.south[::360], cells.north[::360], degree)
    weights = np.sqrt(cells.areas[::360])[:, None]
    squares = np.zeros((2, degree + 1, degree + 1))
    for m in range(degree + 1):
        n = np.array([k for k in range(m, degree + 1) if k != 1])  # Degree 0 takes up any bias.
        per_mgal = 1 / np.abs(n - 1)
        design = weights * means[n, m].T * per_mgal
        solved = np.linalg.lstsq(design, weights * amplitudes[:, :, m], rcond=_FAINTEST)[0]
        squares[:, n, m] = solved.T * per_mgal
    squares[:, :2] = 0
    return squares
