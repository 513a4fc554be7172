"""What is solved for: the coefficients less the normal field's, and a bias for each data type."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoidforge.formats.tracking.sinex import Term
from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.support.arrays import Floats, Integers

BIASES = (GRAVITY_ANOMALY, GEOID_HEIGHT)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Coefficients of degrees 2 to `degree` come first, and then the biases."""

    degree: int
    conventions: Conventions  # the common constants

    @cached_property
    def terms(self) -> list[Term]:
        pairs = ((n, m) for n in range(2, self.degree + 1) for m in range(n + 1))
        return [(kind, n, m) for n, m in pairs for kind in "CS"[: 2 if m else 1]]

    @cached_property
    def index(self) -> dict[Term, int]:
        return {term: index for index, term in enumerate(self.terms)}

    @cached_property
    def places(self) -> tuple[Integers, ...]:
        """Each coefficient's place in an array that is indexed [C or S, degree, order]."""
        return tuple(np.transpose([(kind == "S", n, m) for kind, n, m in self.terms]))

    def __len__(self) -> int:
        return len(self.terms) + len(BIASES)

    def squares(self, values: Floats) -> Floats:
        squares = np.zeros((2, self.degree + 1, self.degree + 1))
        squares[self.places] = values[: len(self.terms)]
        return squares

    def model(self, disturbing: Floats) -> Model:
        """Add the normal field to disturbing coefficients of any degree, and return the model."""
        bare = Model(Harmonics(*disturbing), self.conventions)
        c, zonals = disturbing[0].copy(), bare.normal_field.zonals(bare.gm, bare.radius)
        c[2:21, 0] += zonals[2 : len(c)]
        return Model(Harmonics(c, disturbing[1]), self.conventions)

    @cached_property
    def normal(self) -> Model:
        """The starting values."""
        return self.model(self.squares(np.zeros(len(self))))

    @cached_property
    def starts(self) -> Floats:
        return np.array([self.normal.coefficients.c, self.normal.coefficients.s])[self.places]
