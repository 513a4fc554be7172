"""Normal equations from Earth-fixed orbits: TR 8350.2-A 5.2, by way of accelerations.

The gradient of the potential, which accelerations.py takes from an orbit, is linear in the
coefficients.
"""

from functools import partial
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError
from geoidforge.estimation.accelerations import FEWEST_STEPS, SIGMA, SoundDays, stride_for
from geoidforge.estimation.design import gradient_design
from geoidforge.estimation.normals import Normals
from geoidforge.estimation.repeats import Fingerprint, track_of
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.formats.tracking.sp3 import Arc
from geoidforge.model.tides import c20_shift


def _stride(path: Path, degree: int, arc: Arc, period: float) -> int:
    """Return the stride between epochs. Refuse a step too coarse to sample the last degree."""
    if arc.step > period / max(2 * degree, FEWEST_STEPS):
        highest = int(period / (2 * arc.step))
        advice = f"Give --degree {highest} or less" if highest >= 5 else "Leave it out"
        raise InputError(
            f"{path}: a step of {arc.step:g} s is too coarse for degree {degree}, as "
            f"{arc.satellite} goes round in {period:,.0f} s. {advice}, or use a finer orbit."
        )
    return stride_for(degree, arc, period)


def of_orbits(unknowns: Unknowns, path: Path) -> Normals:
    normal, size = unknowns.normal, len(unknowns)
    # The observations are a last column, so that one product gives matrix, vector and squares.
    products = np.zeros((size + 1, size + 1))
    used, eliminated, satellites, tracks = 0, 0, set(), []
    for day in (days := SoundDays(path, normal, partial(_stride, path, unknowns.degree))):
        motion, rows = day.motion, np.zeros((day.observed.size, size + 1))
        rows[:, : len(unknowns.terms)] = gradient_design(unknowns, motion.position)
        rows[:, -1] = day.observed.ravel() + rows[:, 0] * c20_shift("tide_free", normal.tide_system)
        rows = day.reduced(rows)
        products += rows.T @ rows
        used, eliminated = used + len(rows), eliminated + day.nuisance.shape[1]
        satellites.add(day.satellite)
        tracks.append(track_of(motion.seconds, motion.position, motion.velocity))
    products /= SIGMA**2
    account = {
        "satellites": sorted(satellites),
        "epochs": used // 3,
        "epochs_edited_out": days.edited,
    }
    matrix, vector, squares = products[:-1, :-1], products[-1, :-1], float(products[-1, -1])
    fingerprint = Fingerprint(track=np.vstack(tracks))
    return Normals(matrix, vector, squares, used, eliminated, account, fingerprint)
