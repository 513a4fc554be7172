"""The acceleration of satellites that a model leaves unexplained (TR 8350.2-A, 5.4.1 and 5.6).

Every model is judged at the same epochs, and is allowed the same six parameters a day.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.estimation.accelerations import (
    FEWEST_STEPS,
    SoundDay,
    SoundDays,
    disturbance,
    stride_for,
    zonal_gradient,
)
from geoidforge.formats.tracking.sp3 import Arc
from geoidforge.model.model import Model
from geoidforge.model.tides import in_tide_system
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.synthesizer import Synthesizer
from geoidforge.wgs84.ellipsoid import WGS84

_TRUNCATIONS = (2, 4, 8, 12, 20, 30, 41, 50, 70, 100, 150, 200)
_NEGLIGIBLE = 2e-9  # m/s², far below what the rounding of positions to 1 mm leaves
_NOTICEABLE = 2e-7  # m/s², about as much as that rounding leaves
_HIGHEST_FELT = 400
_LOW_PART = 0.1  # An eccentric orbit feels the most near its perigee.


def _last_degree_above(size: float, radius: float) -> int:
    """Return the degree beyond which, by Kaula's rule, the field pulls less than `size` there."""
    n = np.arange(_HIGHEST_FELT, 1.0, -1)
    pull = WGS84.gm / radius**2 * (WGS84.semimajor_axis / radius) ** n * 1e-5 / n**2
    from_here_on = np.sqrt(np.cumsum(pull**2 * (2 * n + 1) ** 2 * (n + 1) / 3))  # a component
    return int(n[from_here_on > size].max(initial=2))


def _radius(positions: Floats, quantile: float) -> float:
    return float(np.quantile(np.linalg.norm(positions, axis=1), quantile))


def _stride(path: Path, arc: Arc, period: float) -> int:
    if arc.step > period / FEWEST_STEPS:
        raise InputError(
            f"{path}: a step of {arc.step:g} s is too coarse to show accelerations, as "
            f"{arc.satellite} goes round in {period:,.0f} s. Use a finer orbit."
        )
    felt = _last_degree_above(_NOTICEABLE, _radius(arc.positions, _LOW_PART))
    if (shown := period / (2 * arc.step)) < felt:
        notice(
            f"{path}: a step of {arc.step:g} s shows the field only to degree {int(shown)}, and "
            f"{arc.satellite} feels it to about {felt}. Its figure is too large for every model; "
            "a finer orbit would mend that."
        )
    return stride_for(felt, arc, period)


def as_tide_free(model: Model) -> Model:
    """The tides that are taken off an orbit include the permanent one."""
    model.require_earth()
    if model.conventions.tide_system:
        return in_tide_system(model, "tide_free")
    notice(
        f"{model.name}'s tide system is unknown, and it is taken as tide-free for the orbits. If "
        "it is zero-tide, that adds up to 0.1 µm/s² for a low satellite."
    )
    return model


@dataclass
class Unexplained:
    """The sums of one satellite in one file."""

    radius: float  # the median, in metres
    last_degree: int  # that it feels
    epochs: int = 0
    freedom: int = 0  # components, less the daily parameters
    # The sum of squares, for each model and by the degree at which it is cut.
    squares: dict[int, dict[int, float]] = field(default_factory=dict)

    def rms_by_degree(self, model: int) -> dict[int, float]:
        return {n: math.sqrt(total / self.freedom) for n, total in self.squares[model].items()}

    def whole(self, model: int) -> float:
        """Return the sum of squares with every degree that the satellite feels."""
        return self.squares[model][max(self.squares[model])]


class OrbitTest:
    """Judges tide-free models. The first is the subject, and any other is set beside it."""

    def __init__(self, models: Sequence[Model]) -> None:
        self._models = models
        self._fields: dict[tuple[int, int], Synthesizer] = {}

    def _field(self, model: int, degree: int) -> Synthesizer:
        if (model, degree) not in self._fields:
            self._fields[model, degree] = Synthesizer(self._models[model].truncated(degree))
        return self._fields[model, degree]

    def _add(self, day: SoundDay, sums: Unexplained) -> None:
        position = day.motion.position
        sums.epochs += len(position)
        sums.freedom += day.observed.size - day.nuisance.shape[1]
        # The first model's normal field was taken off, and another may have a different one.
        observed = day.observed + zonal_gradient(self._models[0], position)
        for number, model in enumerate(self._models):
            disturbed = observed - zonal_gradient(model, position)
            last = min(model.max_degree, sums.last_degree)
            squares = sums.squares.setdefault(number, defaultdict(float))
            for degree in [*(n for n in _TRUNCATIONS if n < last), last]:
                left = disturbed - disturbance(self._field(number, degree), position)
                squares[degree] += float(np.sum(day.reduced(left.ravel()) ** 2))

    def of_file(self, path: Path) -> tuple[dict[str, Unexplained], int]:
        """Return the sums of each satellite, and the number of epochs that were edited out."""
        days = SoundDays(path, self._models[0], partial(_stride, path))
        found: dict[str, Unexplained] = {}
        for day in days:
            if day.satellite not in found:
                low, usual = (_radius(day.motion.position, each) for each in (_LOW_PART, 0.5))
                found[day.satellite] = Unexplained(usual, _last_degree_above(_NEGLIGIBLE, low))
            self._add(day, found[day.satellite])
        return dict(sorted(found.items())), days.edited
