"""The geoid's standard error, from the whole covariance: TR 8350.2-A 5.6."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from geoidforge.estimation.solution import Solution
from geoidforge.estimation.unknowns import BIASES
from geoidforge.grid.lattice import Lattice
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.legendre import legendre_rows

_LIMITS = [float(f"{step}e{power}") for power, step in product(range(-4, 4), (1, 2, 3, 5))]


@dataclass(frozen=True, eq=False)
class GeoidErrors:
    lattice: Lattice
    metres: Floats

    def summary(self) -> dict[str, object]:
        values = self.metres[:, :-1]
        areas = np.broadcast_to(np.cos(np.radians(self.lattice.latitudes))[:, None], values.shape)
        limits = [limit for limit in _LIMITS if limit > values.min()]
        limits = limits[: np.searchsorted(limits, values.max()) + 1]
        return {
            "rms_m": float(np.sqrt(np.average(values**2, weights=areas))),
            "least_m": float(values.min()),
            "greatest_m": float(values.max()),
            "shares": [
                {"under_m": limit, "share": float(np.average(values < limit, weights=areas))}
                for limit in limits
            ],
        }


def geoid_errors(solution: Solution, has_offset: bool) -> GeoidErrors:
    """Along a parallel N is a Fourier series, so the covariance is summed by order first."""
    frame, lattice = solution.unknowns.normal, Lattice.from_spacing(60)
    (kinds, degrees, orders), size = solution.unknowns.places, solution.unknowns.degree + 1
    p, z = frame.normal_field.meridian_position(lattice.latitudes)
    r = np.hypot(p, z)
    effects = np.zeros((len(solution.values), lattice.rows))
    bruns = frame.gm / (r * frame.normal_field.surface_gravity(lattice.latitudes))
    for n, functions in enumerate(legendre_rows(size - 1, z / r, p / r)):
        rows = np.flatnonzero(degrees == n)
        effects[rows] = bruns * (frame.radius / r) ** n * functions[orders[rows]]
    effects[len(kinds) + BIASES.index(GEOID_HEIGHT)] = has_offset
    wave_of = np.pad(kinds * size + orders, (0, len(BIASES)))
    angles = np.outer(np.arange(size), np.radians(lattice.longitudes))
    waves, metres = np.vstack([np.cos(angles), np.sin(angles)]), np.empty(lattice.shape)
    for row, effect in enumerate(effects.T):
        places = wave_of, np.arange(len(effect))
        to_waves = sparse.csr_array((effect, places), (len(waves), len(effect)))
        of_waves = to_waves @ (to_waves @ solution.covariance).T
        metres[row] = np.sqrt(np.einsum("wl,wl->l", of_waves @ waves, waves))
    return GeoidErrors(lattice, metres)
