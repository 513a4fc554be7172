"""A set of fully normalized spherical harmonic coefficients."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError
from geoidforge.support.arrays import Floats, with_mask
from geoidforge.support.limits import MAX_DEGREE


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

    @classmethod
    def checked(cls, c: ArrayLike, s: ArrayLike) -> Self:
        """Copy a user's arrays."""
        try:
            given = np.ma.array([with_mask(c), with_mask(s)])
            both = np.ma.filled(given.astype(float, casting="same_kind"), np.nan)
        except (TypeError, ValueError):
            raise InputError("c and s must be arrays of real numbers, of one shape.") from None
        if both.ndim != 3 or not 2 < both.shape[1] == both.shape[2] <= MAX_DEGREE + 1:
            raise InputError(
                f"c and s must be square, of degree 2 to {MAX_DEGREE:,}, not {both.shape[1:]}."
            )
        for bad, cause in (
            (~(np.abs(both) <= 1.01), "is not a possible value of a fully normalized coefficient"),
            (np.triu(both, 1) != 0, "has an order above its degree. Is the array transposed?"),
        ):
            for kind, n, m in np.argwhere(bad)[:1]:
                said = f"{'cs'[kind]}[{n}, {m}] = {both[kind, n, m]:g} {cause}"
                raise InputError(said if said.endswith("?") else f"{said}.")
        return cls(both[0], both[1])

    def checked_sigmas(self, sigmas: tuple[ArrayLike, ArrayLike]) -> "Harmonics | None":
        """Copy a user's sigmas for these coefficients. All zeros mean that there are none."""
        try:
            of_c, of_s = sigmas
        except (TypeError, ValueError):
            raise InputError("sigmas must be a pair of arrays: those of c, and of s.") from None
        try:
            found = Harmonics.checked(of_c, of_s)
        except InputError as error:
            raise InputError(f"sigmas: {error}") from None
        if found.degree != self.degree:
            raise InputError(f"sigmas have degree {found.degree}, and c and s {self.degree}.")
        for kind, n, m in np.argwhere(np.array([found.c, found.s]) < 0)[:1]:
            raise InputError(f"sigmas: the sigma of {'cs'[kind]}[{n}, {m}] is negative.")
        return found if found.c.any() or found.s.any() else None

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


def row_count(degree: int) -> int:
    """Return the number of (degree, order) pairs up to `degree`."""
    return (degree + 1) * (degree + 2) // 2
