"""Normal equations from each kind of data, all for the same unknowns."""

from dataclasses import dataclass, replace

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.estimation.design import design_matrix
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.formats.tables.lumped import Lumped
from geoidforge.formats.tracking.sinex import Sinex
from geoidforge.grid.blocks import Merger, Observations
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.model.tides import c20_shift
from geoidforge.support.arrays import Floats

NEGLIGIBLE = 1e-13  # an eigenvalue of a matrix with a unit diagonal, as a share of the largest


@dataclass(frozen=True, eq=False)
class Normals:
    matrix: Floats
    vector: Floats
    squares: float | None  # the weighted sum of squares at the starting values
    observations: int | None
    eliminated: int = 0


def merger_for(quantity: Quantity, observed: Observations) -> Merger:
    """TR 8350.2-A 5.3.3: a block of geoid heights must be two thirds covered."""
    merger = Merger.of(observed.blocks, 3, 2 / 3 if quantity == GEOID_HEIGHT else 0)
    if not len(merger.shares):
        raise InputError(f"{observed.label} covers two thirds of no 3° block.")
    return merger


def _of_observations(design: Floats, values: Floats, sigmas: Floats) -> Normals:
    design /= sigmas[:, None]
    weighted = values / sigmas
    return Normals(design.T @ design, design.T @ weighted, float(weighted @ weighted), len(values))


def of_blocks(
    unknowns: Unknowns, quantity: Quantity, observed: Observations, model_error: float
) -> Normals:
    merger = merger_for(quantity, observed)
    sigmas = np.hypot(merger.sigmas(observed.sigmas), model_error)
    if not (sigmas > 1e-100).all():
        raise InputError(
            f"{observed.label} has sigmas of zero, which need a model error above zero."
        )
    design = design_matrix(unknowns, quantity, observed.blocks, merger)
    return _of_observations(design, merger.means(observed.values), sigmas)


def of_lumped(unknowns: Unknowns, lumped: Lumped) -> Normals:
    design = np.zeros((len(lumped.values), len(unknowns)))
    design[lumped.observation_of, [unknowns.index[term] for term in lumped.terms]] = lumped.factors
    computed = design[:, : len(unknowns.terms)] @ unknowns.starts
    return _of_observations(design, lumped.values - computed, lumped.sigmas)


def _eliminated(sinex: Sinex, kept: np.ndarray) -> Normals:
    """Take the Schur complement. What the data leave open among the others does no harm."""
    diagonal = np.diag(sinex.matrix)
    if (diagonal < 0).any() or sinex.vector[diagonal == 0].any():
        raise InputError(f"{sinex.label} is damaged: its matrix lacks a positive diagonal.")
    others = ~kept & (diagonal > 0)
    scale = diagonal[others] ** -0.5
    sizes, axes = np.linalg.eigh(sinex.matrix[np.ix_(others, others)] * np.outer(scale, scale))
    determined = sizes > NEGLIGIBLE * sizes.max(initial=0)
    root = axes[:, determined] * scale[:, None] / np.sqrt(sizes[determined])
    coupling, rest = sinex.matrix[np.ix_(kept, others)] @ root, sinex.vector[others] @ root
    return Normals(
        sinex.matrix[np.ix_(kept, kept)] - coupling @ coupling.T,
        sinex.vector[kept] - coupling @ rest,
        None if sinex.squares is None else sinex.squares - float(rest @ rest),
        sinex.observations,
        int(determined.sum()) + max(0, (sinex.unknowns or 0) - len(kept)),
    )


def _their_constants(sinex: Sinex, ours: Model) -> tuple[float, float, float]:
    """Return GM, radius, and their C̄20 less ours."""
    stated = sinex.conventions
    if missing := [k for k in ("gm", "radius", "tide_system") if getattr(stated, k) is None]:
        notice(
            f"{sinex.label} states no {', '.join(missing)} in FILE/COMMENT; taking the solution's."
        )
    theirs = stated.over(ours.conventions)
    nothing = Harmonics(np.zeros((1, 1)), np.zeros((1, 1)))
    model = Model(nothing, replace(theirs, model_name=sinex.label))
    model.require_earths_size()
    return model.gm, model.radius, c20_shift(ours.tide_system, model.tide_system)


def of_sinex(unknowns: Unknowns, sinex: Sinex) -> Normals:
    ours = unknowns.normal
    gm, radius, tide = _their_constants(sinex, ours)
    kept = np.array([term in unknowns.index for term in sinex.terms])
    if not kept.any():
        raise InputError(f"{sinex.label} has no coefficient of degrees 2 to {unknowns.degree}.")
    if (highest := max(term[1] for term in sinex.terms if term)) > unknowns.degree:
        notice(f"{sinex.label}: degrees {unknowns.degree + 1} to {highest} are eliminated.")
    reduced = _eliminated(sinex, kept)
    where = np.array([unknowns.index[term] for term in sinex.terms if term in unknowns.index])
    _, n, m = (axis[where] for axis in unknowns.places)
    # Their unknown, the step from their starting value, is factor × ours + shift.
    factor = ours.gm / gm * (ours.radius / radius) ** n
    shift = factor * unknowns.starts[where] + tide * ((n == 2) & (m == 0)) - sinex.starts[kept]
    pulled = reduced.matrix @ shift
    matrix, vector = np.zeros((len(unknowns), len(unknowns))), np.zeros(len(unknowns))
    matrix[np.ix_(where, where)] = reduced.matrix * np.outer(factor, factor)
    vector[where] = factor * (reduced.vector - pulled)
    squares = reduced.squares
    if squares is not None:
        squares += float(shift @ (pulled - 2 * reduced.vector))
    return replace(reduced, matrix=matrix, vector=vector, squares=squares)
