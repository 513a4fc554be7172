"""Normal equations from each kind of data, all for the same unknowns."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.estimation.design import design_matrix
from geoidforge.estimation.repeats import Fingerprint, checksum
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.formats.tables.lumped import Lumped
from geoidforge.formats.tracking.sinex import Sinex
from geoidforge.grid.blocks import Merger, Observations
from geoidforge.model.conventions import TIDE_SYSTEMS, Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.model.tides import c20_shift
from geoidforge.support.arrays import Floats

NEGLIGIBLE = 1e-13  # an eigenvalue of a matrix with a unit diagonal, as a share of the largest
# EGM2008's tide-free C20. Other models and epochs are within 1e-9 of it, which is a quarter of the
# step to the next tide system.
_C20, _C20_SPREAD = -4.84165144e-4, 1.2e-9


@dataclass(frozen=True, eq=False)
class Normals:
    matrix: Floats
    vector: Floats
    squares: float | None  # the weighted sum of squares at the starting values
    observations: int | None
    eliminated: int = 0
    account: dict[str, Any] = field(default_factory=dict)  # for the solution's record
    fingerprint: Fingerprint = field(default_factory=Fingerprint)


def merger_for(quantity: Quantity, observed: Observations) -> Merger:
    """TR 8350.2-A 5.3.3: a block of geoid heights must be two thirds covered."""
    merger = Merger.of(observed.blocks, 3, 2 / 3 if quantity == GEOID_HEIGHT else 0)
    if not len(merger.shares):
        raise InputError(
            f"{observed.label} does not cover two thirds of any 3° block, so none can be used."
        )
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
    formed = _of_observations(design, merger.means(observed.values), sigmas)
    content = checksum(
        observed.blocks.south, observed.blocks.west, observed.values, observed.sigmas
    )
    return replace(formed, fingerprint=Fingerprint([content]))


def of_lumped(unknowns: Unknowns, lumped: Lumped) -> Normals:
    design = np.zeros((len(lumped.values), len(unknowns)))
    design[lumped.observation_of, [unknowns.index[term] for term in lumped.terms]] = lumped.factors
    computed = design[:, : len(unknowns.terms)] @ unknowns.starts
    checksums = list(map(checksum, design, lumped.values))
    formed = _of_observations(design, lumped.values - computed, lumped.sigmas)
    return replace(formed, fingerprint=Fingerprint(checksums))


def of_kaulas_rule(unknowns: Unknowns) -> Normals:
    """Hold each coefficient to the normal field's, within 1e-5/n²."""
    weights = np.zeros(len(unknowns))
    weights[: len(unknowns.terms)] = (unknowns.places[1] ** 2 / 1e-5) ** 2
    return Normals(np.diag(weights), np.zeros(len(unknowns)), 0.0, len(unknowns.terms))


def _eliminated(sinex: Sinex, kept: np.ndarray) -> Normals:
    """Eliminate the other parameters by the Schur complement. They may be rank-deficient."""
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


def _tide_system_of_starts(sinex: Sinex) -> str | None:
    """Return the system that the a priori C̄20 belongs to, if it is near the Earth's."""
    if ("C", 2, 0) not in sinex.terms:
        return None
    excess = sinex.starts[sinex.terms.index(("C", 2, 0))] - _C20
    near = (s for s in TIDE_SYSTEMS if abs(excess - c20_shift("tide_free", s)) < _C20_SPREAD)
    return next(near, None)


def _their_constants(sinex: Sinex, stated: Conventions, ours: Model) -> Model:
    evident, how = _tide_system_of_starts(sinex), f"--constants {Path(sinex.label).name}:"
    if evident and not stated.tide_system:
        stated = replace(stated, tide_system=evident)
        notice(
            f"{sinex.label} states no tide system; its a priori C20 is a {evident} value, so it is "
            f"taken as {evident}. To say otherwise, give {how}tide_system=NAME."
        )
    elif evident and evident != stated.tide_system:
        notice(
            f"{sinex.label} is taken as {stated.tide_system}, as stated, but its a priori C20 is a "
            f"{evident} value. If it is {evident}, give {how}tide_system={evident}."
        )
    if missing := [k for k in ("gm", "radius", "tide_system") if getattr(stated, k) is None]:
        notice(
            f"{sinex.label} states no {', '.join(missing)} in FILE/COMMENT; taking the solution's. "
            f"To state others, give {how}{','.join(f'{key}=VALUE' for key in missing)}."
        )
    nothing = Harmonics(np.zeros((1, 1)), np.zeros((1, 1)))
    model = Model(nothing, replace(stated.over(ours.conventions), model_name=sinex.label))
    model.require_earths_size()
    return model


def of_sinex(unknowns: Unknowns, sinex: Sinex, given: Conventions) -> Normals:
    """`given` has the constants that the user states, which override the file's."""
    ours = unknowns.normal
    theirs = _their_constants(sinex, given.over(sinex.conventions), ours)
    gm, radius, tide = theirs.gm, theirs.radius, c20_shift(ours.tide_system, theirs.tide_system)
    kept = np.array([term in unknowns.index for term in sinex.terms])
    if not kept.any():
        raise InputError(f"{sinex.label} has no coefficient of degrees 2 to {unknowns.degree}.")
    if (highest := max(term[1] for term in sinex.terms if term)) > unknowns.degree:
        notice(f"{sinex.label}: degrees {unknowns.degree + 1} to {highest} are eliminated.")
    reduced = _eliminated(sinex, kept)
    where = np.array([unknowns.index[term] for term in sinex.terms if term in unknowns.index])
    _, n, m = (axis[where] for axis in unknowns.places)
    # The file's unknown (the step from its a priori value) is factor × the solution's + shift.
    factor = ours.gm / gm * (ours.radius / radius) ** n
    shift = factor * unknowns.starts[where] + tide * ((n == 2) & (m == 0)) - sinex.starts[kept]
    pulled = reduced.matrix @ shift
    matrix, vector = np.zeros((len(unknowns), len(unknowns))), np.zeros(len(unknowns))
    matrix[np.ix_(where, where)] = reduced.matrix * np.outer(factor, factor)
    vector[where] = factor * (reduced.vector - pulled)
    squares = reduced.squares
    if squares is not None:
        squares += float(shift @ (pulled - 2 * reduced.vector))
    account = {"gm": gm, "radius": radius, "tide_system": theirs.tide_system}
    return replace(
        reduced,
        matrix=matrix,
        vector=vector,
        squares=squares,
        account={"constants": {k: str(v) for k, v in account.items()}},
        fingerprint=Fingerprint([checksum(sinex.matrix, sinex.vector, sinex.starts)]),
    )
