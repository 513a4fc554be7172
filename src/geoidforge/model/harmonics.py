"""A set of fully normalized spherical harmonic coefficients."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from geoidforge.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Cosine and sine coefficients as square arrays, indexed [degree, order]."""

    c: Floats
    s: Floats

    def __post_init__(self) -> None:
        # Results derived from a model are cached, so its numbers must not change under them.
        self.c.flags.writeable = self.s.flags.writeable = False

    def __repr__(self) -> str:
        return f"Harmonics(degree={self.degree})"

    @property
    def degree(self) -> int:
        return len(self.c) - 1

    def truncated(self, degree: int) -> Self:
        return type(self)(self.c[: degree + 1, : degree + 1], self.s[: degree + 1, : degree + 1])

    def scaled(self, factor: float | Floats) -> Self:
        return type(self)(self.c * factor, self.s * factor)

    def degree_amplitudes(self) -> Floats:
        """Return each degree's RMS over the sphere."""
        return np.sqrt(
            np.einsum("nm,nm->n", self.c, self.c) + np.einsum("nm,nm->n", self.s, self.s)
        )


def row_count(degree: int, first_degree: int = 0) -> int:
    """Return the number of (degree, order) pairs from `first_degree` to `degree`."""
    return ((degree + 1) * (degree + 2) - first_degree * (first_degree + 1)) // 2
