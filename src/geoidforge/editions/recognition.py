"""Recognise a shipped edition by the values of its coefficients, whatever the file is called.

A signature has one weighted sum for each degree, so it also fits a truncated copy.
"""

from functools import cache

import numpy as np

from geoidforge.model.harmonics import Harmonics
from geoidforge.support.arrays import Floats
from geoidforge.support.locations import WORKFLOW

SIGNATURES = WORKFLOW / "config" / "signatures"
# As a share of a degree's RMS. Copies with ten digits pass; another tide system (1e-5) does not.
_TOLERANCE = 1e-8


def signature(harmonics: Harmonics) -> Floats:
    phase = np.arange(harmonics.degree + 1) + 1.0
    return np.einsum("nm,m->n", harmonics.c, 2 + np.cos(phase)) + np.einsum(
        "nm,m->n", harmonics.s, 2 + np.sin(phase)
    )


@cache
def _known(part: str) -> dict[str, Floats]:
    files = sorted(SIGNATURES.glob(f"*_{part}.txt"))
    return {path.stem.rpartition("_")[0]: np.loadtxt(path) for path in files}


def known_degree(name: str, part: str = "coefficients") -> int | None:
    return len(_known(part)[name]) - 1 if name in _known(part) else None


def recognise(harmonics: Harmonics, part: str = "coefficients") -> str | None:
    """Return the edition whose "coefficients", or whose "correction" in metres, these are."""
    degrees = slice(2, harmonics.degree + 1)
    sums, slack = signature(harmonics)[degrees], _TOLERANCE * harmonics.degree_amplitudes()[degrees]
    for name, known in _known(part).items():
        if 2 <= harmonics.degree < len(known) and (np.abs(sums - known[degrees]) <= slack).all():
            return name
    return None
