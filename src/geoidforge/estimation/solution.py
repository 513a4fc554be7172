"""Add the normal equations and solve them: TR 8350.2-A 5.3.4 and 5.4.5."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.linalg import lapack

from geoidforge.errors import InputError, notice
from geoidforge.estimation.normals import NEGLIGIBLE, Normals
from geoidforge.estimation.unknowns import BIASES, Unknowns
from geoidforge.support.arrays import Floats

_MOST_ROUNDS, _SETTLED = 40, 1e-3


@dataclass(frozen=True, eq=False)
class Solution:
    unknowns: Unknowns
    values: Floats
    covariance: Floats  # formal: not scaled by the residuals

    @property
    def sigmas(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def correlated_pairs(self, least: float) -> Iterator[tuple[int, int, float]]:
        sigmas, count = self.sigmas, len(self.unknowns.terms)
        for i in range(count):
            correlations = self.covariance[i, i + 1 : count] / (sigmas[i] * sigmas[i + 1 : count])
            for j in np.flatnonzero(np.abs(correlations) > least):
                yield i, int(i + 1 + j), float(correlations[j])

    def fit(self, normals: Normals, scale: float) -> tuple[float | None, float | None]:
        """Return a data set's weighted squared residuals, and its share of the redundancy.

        The squares are negative if the set's stated square sum is inconsistent with its equations.
        """
        squares = redundancy = None
        if normals.squares is not None:
            gain = float(self.values @ (2 * normals.vector - normals.matrix @ self.values))
            left = normals.squares - gain
            is_rounding = abs(left) < 1e-9 * abs(gain)
            squares = scale * (max(left, 0.0) if is_rounding else left)
        if normals.observations:
            used = scale * float(np.vdot(normals.matrix, self.covariance))
            redundancy = normals.observations - normals.eliminated - used
        return squares, redundancy

    def variance_factor(self, normals: Normals, scale: float) -> float | None:
        squares, redundancy = self.fit(normals, scale)
        if squares is None or redundancy is None or squares < 0 or redundancy <= 0.5:
            return None
        return squares / redundancy

    def share_by_degree(self, normals: Normals, scale: float) -> Floats:
        """Return how much of each degree from 2 on is owed to a data set. All sets add up to 1."""
        shares = scale * np.einsum("ij,ij->i", normals.matrix, self.covariance)
        degrees = self.unknowns.places[1] - 2
        return np.bincount(degrees, shares[: len(degrees)]) / np.bincount(degrees)


def solve(unknowns: Unknowns, sets: Sequence[tuple[Normals, float]]) -> Solution:
    """Each set comes with its scale."""
    matrix, vector = np.zeros((len(unknowns), len(unknowns))), np.zeros(len(unknowns))
    for normals, scale in sets:
        matrix += scale * normals.matrix
        vector += scale * normals.vector
    absent = [i for i in range(len(unknowns.terms), len(unknowns)) if matrix[i, i] == 0]
    matrix[absent, absent] = 1  # the bias of a data type that was not given
    diagonal = np.diag(matrix)
    units = np.where(diagonal > 0, diagonal, 1) ** -0.5
    matrix *= np.outer(units, units)
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed or lapack.dpocon(factor, np.abs(matrix).sum(axis=0).max(), uplo="L")[0] < NEGLIGIBLE:
        _refuse_singular(unknowns, matrix)
    values = units * lapack.dpotrs(factor, units * vector, lower=True)[0]
    inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse += np.tril(inverse, -1).T
    inverse *= np.outer(units, units)
    return Solution(unknowns, values, inverse)


def solve_with_variance_components(
    unknowns: Unknowns, sets: Sequence[tuple[Normals, float]], free: Sequence[int]
) -> tuple[Solution, list[float]]:
    """Scale the sets of these indices until each has a variance factor of 1 (Förstner 1979)."""
    every, scales = [normals for normals, _ in sets], [scale for _, scale in sets]
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        solution = solve(unknowns, list(zip(every, scales, strict=True)))
        factors = {i: solution.variance_factor(every[i], scales[i]) or 1.0 for i in free}
        if all(abs(factor - 1) < _SETTLED for factor in factors.values()):
            break
        if not rounds_left:
            notice(f"the variance components have not settled in {_MOST_ROUNDS} rounds.")
            break
        for index, factor in factors.items():
            scales[index] /= factor
    return solution, scales


def _spans(numbers: Sequence[int]) -> str:
    runs = (list(run) for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(" to ".join(dict.fromkeys((str(r[0][1]), str(r[-1][1])))) for r in runs)


def _refuse_singular(unknowns: Unknowns, matrix: Floats) -> None:
    sizes, axes = np.linalg.eigh(matrix)
    if sizes[0] < -1e-6 * sizes[-1]:
        raise InputError("the normal equations are not positive definite: a SINEX file is damaged.")
    free = sizes <= max(NEGLIGIBLE * sizes[-1], sizes[0])
    shares = (axes[:, free] ** 2).sum(axis=1)
    involved, count = shares > 1e-3 * shares.max(), len(unknowns.terms)
    degrees = np.unique(unknowns.places[1][involved[:count]]).tolist()
    word = "degrees" if len(degrees) > 1 else "degree"
    names = [f"{word} {_spans(degrees)}"] if degrees else []
    names += [
        f"the bias of {q.name}" for q, bad in zip(BIASES, involved[count:], strict=True) if bad
    ]
    raise InputError(
        f"the system is singular: the data do not determine {', nor '.join(names)} "
        f"({free.sum():,} combinations are free). Lower --degree, add data where there are "
        "gaps, or constrain it with --kaula."
    )
