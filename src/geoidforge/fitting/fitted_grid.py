"""Put the base and the corrector on a lattice that is fine enough for the bilinear formula."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.errors import notice
from geoidforge.fitting.base_surface import BaseSurface
from geoidforge.fitting.bilinear_error import TOLERANCE, BilinearError
from geoidforge.fitting.corrector import Corrector
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats

_AIM = 0.9 * TOLERANCE  # The measurement may miss the very worst point.


@dataclass(frozen=True)
class Sampled:
    grid: Grid
    corrector: Floats  # at the same nodes
    variance: Floats  # of the corrector
    bilinear_error: float  # metres


def sample(
    base: BaseSurface,
    corrector: Corrector,
    base_at_sites: Floats,
    lattices: Sequence[Lattice],
    about: Description,
) -> Sampled:
    """Take the first of the lattices that keeps the tolerance, or else the last."""

    def surface(latitude: Floats, longitude: Floats) -> Floats:
        return base.at_points(latitude, longitude) + corrector.at_points(latitude, longitude)

    sites = corrector.latitude, corrector.longitude
    at_sites = base_at_sites + corrector.at_points(*sites)
    while True:
        lattice, *lattices = lattices
        # The variance takes longer, so it waits until the lattice is certain.
        corrections = corrector.on_lattice(lattice, with_variance=not lattices)
        grid = Grid(lattice, base.on_lattice(lattice) + corrections[0], about, "the fitted grid")
        evidence = BilinearError(grid, *sites, at_sites)
        error = max(evidence.at_marks, evidence.expected)
        if error <= _AIM or not lattices:
            error = evidence.measure(surface)
        if error <= _AIM or not lattices:
            break
        # At best, the error falls with the square of the spacing.
        coarsest = lattice.spacing * np.sqrt(_AIM / error)
        lattices = [each for each in lattices if each.spacing <= coarsest] or lattices[-1:]
    if len(corrections) == 1:
        corrections = corrector.on_lattice(lattice, with_variance=True)
    return Sampled(grid, corrections[0], corrections[1], error)


def notice_coarseness(sampled: Sampled, is_spacing_stated: bool) -> None:
    if sampled.bilinear_error > TOLERANCE:
        advice = "To reduce that, give a smaller --spacing."
        if is_spacing_stated:
            advice = f"Without a stated spacing, one is chosen to stay within {TOLERANCE} m."
        notice(
            f"with nodes {sampled.grid.lattice.spacing:g} minutes apart, the bilinear formula is "
            f"up to {sampled.bilinear_error:.3f} m from the fitted surface. {advice}"
        )
