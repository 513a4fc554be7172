"""Horizontal derivatives as plain series, so that nothing is divided by sin θ.

Let J = r × ∇. Its components Jx, Jy and Jz turn a harmonic into others of the same degree, so
they act on the coefficients and leave the radial factors alone. The east and south unit vectors
pick the derivatives out of it:

    T_θ         = cos λ Jy − sin λ Jx
    T_λ / sin θ = sin θ Jz − cos θ (cos λ Jx + sin λ Jy)
    T_θθ        = (m² − n(n + 1))/2 + cos 2λ (Jy² − Jx²)/2 − sin 2λ (JxJy + JyJx)/2

On complex coefficients Jz = im, Jx = i(U + D)/2 and Jy = (U − D)/2, where the ladder operators
U and D raise and lower the order.
"""

import numpy as np

from geoidforge.model.harmonics import Harmonics
from geoidforge.support.parallel import ordered_map

# Each operator's steps in order, and its shares of U and D.
_LADDERS = {
    "x": (1, 0.5j, 0.5j),
    "y": (1, 0.5, -0.5),
    "yy-xx": (2, 0.25, 0.25),
    "xy": (2, 0.25j, -0.25j),
}
_DEGREES_AT_ONCE = 16


def rotated(harmonics: Harmonics, operator: str) -> Harmonics:
    """Apply "x", "y" or "z"; or half of "yy-xx" or of "xy", which is JxJy + JyJx."""
    size = harmonics.degree + 1
    if operator == "z":
        return Harmonics(harmonics.s * np.arange(size), harmonics.c * -np.arange(size))
    steps, of_raised, of_lowered = _LADDERS[operator]
    c, s = np.zeros((2, size, size))

    def some_degrees(first: int) -> None:
        stop = min(first + _DEGREES_AT_ONCE, size)
        n, m = np.arange(first, stop, dtype=float)[:, None], np.arange(stop, dtype=float)
        phase = np.where(m == 0, 1, (-1) ** m / np.sqrt(2))
        a = np.zeros((len(n), stop + 4), complex)  # from order -2
        a[:, 2:-2] = (harmonics.c[first:stop, :stop] - 1j * harmonics.s[first:stop, :stop]) * phase
        a[:, 0], a[:, 1] = a[:, 4].conj(), -a[:, 3].conj()
        result = np.zeros((len(n), stop), complex)
        for sign, share in ((1, of_raised), (-1, of_lowered)):
            squared = np.ones(result.shape)
            for j in range(steps):
                squared *= np.maximum((n + sign * m - j) * (n - sign * m + j + 1), 0)
            result += a[:, 2 - sign * steps :][:, :stop] * (np.sqrt(squared) * (share / phase))
        c[first:stop, :stop], s[first:stop, 1:stop] = result.real, -result.imag[:, 1:]

    list(ordered_map(some_degrees, range(0, size, _DEGREES_AT_ONCE)))
    return Harmonics(c, s)
