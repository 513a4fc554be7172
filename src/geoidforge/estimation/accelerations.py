"""What an Earth-fixed orbit shows of the gravity field.

An orbit is differentiated twice, and the known forces are taken off. What remains is the gradient
of the disturbing potential. So no orbit has to be integrated.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import erfa
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from geoidforge.editions.cache import cached_model
from geoidforge.editions.configuration import Configuration
from geoidforge.errors import InputError
from geoidforge.estimation import forces
from geoidforge.estimation.design import local_axes
from geoidforge.formats.tracking.sp3 import Arc, read_arcs
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats
from geoidforge.support.interrupts import stop_if_interrupted
from geoidforge.synthesis.synthesizer import Synthesizer

SIGMA = 1e-6  # m/s², of each component
_REACH = 8  # epochs on either side, for the central formulas of 17 points
_BEST_STEP = 60  # seconds; a shorter one magnifies the rounding of the positions
_FEWEST_EPOCHS = 20  # in a day, for its six parameters
_EDITING_SIGMAS, _EDITING_DEGREE = 6, 70
_NO_ORBIT = 1e-3  # m/s² left over, which is far more than any force that is not modelled
FEWEST_STEPS = 10  # a revolution; with fewer, the formulas fail even for the ellipse

# Given an arc and its period in seconds, it says how many of the file's epochs make one step.
Stride = Callable[[Arc, float], int]


@dataclass(frozen=True)
class Motion:
    seconds: Floats
    position: Floats
    velocity: Floats
    acceleration: Floats


def _differentiated(arc: Arc) -> Motion:
    """Return the epochs that have all their neighbours."""
    k = np.arange(1, _REACH + 1)
    binomials = np.array([math.comb(2 * _REACH, _REACH + each) for each in k])
    first = (-1.0) ** (k + 1) * binomials / (k * math.comb(2 * _REACH, _REACH))
    steps = sliding_window_view(np.diff(arc.seconds), 2 * _REACH)
    centres = _REACH + np.flatnonzero((np.abs(steps - arc.step) < 1e-6).all(axis=1))
    here = arc.positions[centres]
    after, before = (arc.positions[centres + sign * k[:, None]] - here for sign in (1, -1))
    velocity = np.einsum("k,kea->ea", first, after - before) / arc.step
    acceleration = np.einsum("k,kea->ea", 2 * first / k, after + before) / arc.step**2
    return Motion(arc.seconds[centres], here, velocity, acceleration)


def _period(arc: Arc, normal: Model, path: Path) -> float:
    r = float(np.median(np.linalg.norm(arc.positions, axis=1)))
    if not normal.radius + 1e5 < r < 1e8:
        raise InputError(
            f"{path}: {arc.satellite} is {r / 1000:,.0f} km from the centre, which is no orbit of "
            "the Earth. Positions in SP3 are in km."
        )
    return 2 * math.pi * math.sqrt(r**3 / normal.gm)


def stride_for(degree: int, arc: Arc, period: float) -> int:
    """Return the stride that shows the waves of this degree, with the least rounding noise."""
    return max(1, int(min(_BEST_STEP, period / (2.4 * degree)) / arc.step + 1e-9))


def _days(path: Path, normal: Model, stride: Stride) -> Iterator[tuple[str, Motion]]:
    """Yield each satellite's days. The end of one day completes the start of the next."""
    latest: dict[str, Arc] = {}
    for arc in read_arcs(path):
        before = latest.get(arc.satellite)
        step = before.step if before else arc.step * stride(arc, _period(arc, normal, path))
        since = arc.seconds - (before or arc).seconds[0]
        rows = np.column_stack([arc.seconds, arc.positions])
        rows = rows[np.rint(since / arc.step) % round(step / arc.step) == 0]
        if before:
            tail = np.column_stack([before.seconds, before.positions])[-2 * _REACH :]
            rows = np.vstack([tail, rows])
        latest[arc.satellite] = joined = Arc(arc.satellite, step, rows[:, 0], rows[:, 1:])
        if len(rows) > 2 * _REACH:
            yield arc.satellite, _differentiated(joined)


@cache
def _editing_field() -> Synthesizer:
    """EGM96 tells which accelerations are blunders. It has no other part in the solution."""
    edition = Configuration.read().edition("EGM96")
    return Synthesizer(cached_model(edition).truncated(_EDITING_DEGREE))


def disturbance(field: Synthesizer, position: Floats) -> Floats:
    """Return the gradient of a model's disturbing potential up, south and east."""
    shape = field.model.normal_field
    longitude, latitude, height = erfa.gc2gde(shape.semimajor_axis, shape.flattening, position)
    at = field.potential(np.degrees(latitude), np.degrees(longitude), height)
    return np.column_stack([-at.sum(1), at.southward(), at.eastward()]) / at.r[:, None]


def zonal_gradient(model: Model, position: Floats) -> Floats:
    """The normal field's, without its central term, along the local axes."""
    zonals = model.normal_field.zonals(model.gm, model.radius)
    n, r = np.arange(len(zonals))[:, None], np.linalg.norm(position, axis=1)
    terms = model.gm / r**2 * (zonals * (n[:, 0] > 0))[:, None] * np.sqrt(2 * n + 1)
    terms *= (model.radius / r) ** n
    cosine, sine = position[:, 2] / r, np.hypot(*position[:, :2].T) / r
    legendre = np.polynomial.legendre
    up = legendre.legval(cosine, -(n + 1) * terms, tensor=False)
    south = -sine * legendre.legval(cosine, legendre.legder(terms), tensor=False)
    return np.column_stack([up, south, np.zeros_like(up)])


def _observed(motion: Motion, normal: Model, axes: Floats) -> Floats:
    """Return the gradient of the disturbing potential, along the local axes."""
    left = motion.acceleration - forces.central(normal.gm, motion.position)
    left -= forces.fictitious(motion.position, motion.velocity)
    left -= forces.tidal(normal.radius, motion.seconds, motion.position)
    return np.einsum("eij,ej->ei", axes, left) - zonal_gradient(normal, motion.position)


def _require_earth_fixed(motion: Motion, misfit: Floats, gm: float, subject: str) -> None:
    if (left := np.median(np.linalg.norm(misfit, axis=1))) < _NO_ORBIT:
        return
    unturned = motion.acceleration - forces.central(gm, motion.position)
    if np.median(np.linalg.norm(unturned, axis=1)) < left / 5:
        raise InputError(
            f"{subject} is not Earth-fixed: it moves as in an inertial frame. Use its orbit in the "
            "ITRF."
        )
    raise InputError(
        f"{subject} does not move as a satellite does: {left:.2g} m/s^2 are left unexplained. Are "
        "its epochs right, and its positions in km?"
    )


def _sound_epochs(misfit: Floats, nuisance: Floats) -> NDArray[np.bool_]:
    """Leave out manoeuvres and outliers, with every epoch whose formula reaches them."""
    left = misfit
    for _ in range(2):
        sizes = np.linalg.norm(left, axis=1)
        limit = _EDITING_SIGMAS * max(np.median(sizes), SIGMA / 2)
        are_sound = ~maximum_filter1d(sizes > limit, 2 * _REACH + 1)
        fit = np.linalg.lstsq(nuisance[are_sound].reshape(-1, 6), misfit[are_sound].ravel())[0]
        left = misfit - nuisance @ fit
    return are_sound


@dataclass(frozen=True)
class SoundDay:
    """One satellite's day, without its manoeuvres and outliers."""

    satellite: str
    motion: Motion
    observed: Floats  # the tide-free disturbing potential's gradient up, south and east, in m/s²
    nuisance: Floats  # orthonormal columns that span the effects of `forces.unmodelled`

    def reduced(self, rows: Floats) -> Floats:
        """Take off what the day's own parameters can explain. Each epoch has three rows."""
        return rows - self.nuisance @ (self.nuisance.T @ rows)


class SoundDays:
    """The days of one file. `normal` has the normal field that is taken off."""

    def __init__(self, path: Path, normal: Model, stride: Stride) -> None:
        self._path, self._normal, self._stride = path, normal, stride
        self.edited = 0  # the epochs that were left out so far

    def __iter__(self) -> Iterator[SoundDay]:
        has_any = False
        for satellite, motion in _days(self._path, self._normal, self._stride):
            stop_if_interrupted()
            if len(motion.seconds) >= _FEWEST_EPOCHS and (day := self._edited(satellite, motion)):
                has_any = True
                yield day
        if not has_any:
            raise InputError(
                f"{self._path} has no day with {_FEWEST_EPOCHS + 2 * _REACH} sound positions in a "
                "row."
            )

    def _edited(self, satellite: str, motion: Motion) -> SoundDay | None:
        normal, axes = self._normal, local_axes(motion.position)
        observed = _observed(motion, normal, axes)
        # A wild position must not stop the synthesis; its epochs are edited out anyway.
        r = np.linalg.norm(motion.position, axis=1, keepdims=True)
        tamed = motion.position * np.clip(r, normal.radius, 1e8) / r
        misfit = observed - disturbance(_editing_field(), tamed)
        _require_earth_fixed(motion, misfit, normal.gm, f"{self._path}: {satellite}")
        nuisance = np.einsum(
            "eij,pej->eip", axes, forces.unmodelled(motion.position, motion.velocity)
        )
        kept = _sound_epochs(misfit, nuisance)
        if kept.sum() < _FEWEST_EPOCHS:
            self.edited += len(kept)
            return None
        self.edited += int((~kept).sum())
        basis, sizes, _ = np.linalg.svd(nuisance[kept].reshape(-1, 6), full_matrices=False)
        sound = Motion(*(each[kept] for each in vars(motion).values()))
        return SoundDay(satellite, sound, observed[kept], basis[:, sizes > 1e-9 * sizes[0]])
