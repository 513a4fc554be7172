"""The base surface of a fit, converted to match the marks' h − H in tide system and height type.

The same surface is removed at the marks and restored at the nodes. So the fitted grid always
converts the user's own h to the user's own H, and the options only make the residuals smaller.
"""

from collections.abc import Callable, Sequence

import numpy as np

from geoidforge.evaluation.ground_comparison import notice_other_surface, tide_change
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.surface import SurfaceSeries, plain_series
from geoidforge.synthesis.synthesizer import Synthesizer
from geoidforge.synthesis.terrain_correction import BOUGUER_GRADIENT
from geoidforge.synthesis.transform import at_points, on_rings

_LEVELS = (0.0, 2000.0, 5000.0)  # metres; the height anomaly is a parabola through these
_HIGHEST_GROUND = 6500.0  # metres, at a model's resolution
_BAND_NODES = 1 << 20  # of a model's whole rings, or of a grid's look-ups


class _QuasiGeoid:
    """A model's height anomaly ζ on the ground, whose height H follows from its correction.

    The correction is ζ(H) − ζ(0) + (Δg − 2πGρH) H/γ. To first order ζ(H) − ζ(0) is
    −(Δg + 2γζ/R) H/γ, so Δg cancels, and what is left is −2πGρH²/γ − 2ζH/R. Its last term is at
    most 0.1 m in Tibet, which moves ζ by some millimetres, and is left out.
    """

    def __init__(self, model: Model) -> None:
        assert model.correction
        self._model, self._correction = model, plain_series(model.correction)
        source = Synthesizer(model)
        self._potentials = [source.surface((), level) for level in _LEVELS]

    def heights(self, latitude: Floats, evaluate: Callable[[SurfaceSeries], Floats]) -> Floats:
        field = self._model.normal_field
        squares = -evaluate(self._correction) * field.surface_gravity(latitude) / BOUGUER_GRADIENT
        ground = np.sqrt(np.clip(squares, 0, _HIGHEST_GROUND**2))
        total = np.full(ground.shape, self._model.height_offset)
        for level, potential in zip(_LEVELS, self._potentials, strict=True):
            factors = [(ground - other) / (level - other) for other in _LEVELS if other != level]
            gravity = field.gravity_at(*field.meridian_position(latitude, level))
            total += np.prod(factors, axis=0) * evaluate(potential) / gravity
        return total


class BaseSurface:
    """Heights in metres, with NaN where the base has none. `tide_systems` are those of h and H."""

    def __init__(self, geoid: Geoid, are_normal: bool, tide_systems: Sequence[str | None]) -> None:
        self.geoid, self._tide_systems = geoid, tide_systems
        self._quasi_geoid = None
        if not geoid.model:
            notice_other_surface(geoid, are_normal)
        elif are_normal and geoid.model.correction:  # Without one, N is ζ on the ellipsoid.
            self._quasi_geoid = _QuasiGeoid(geoid.model)

    def _tides(self, latitude: Floats) -> Floats:
        return tide_change(self.geoid, latitude, self._tide_systems)

    def at_points(self, latitude: Floats, longitude: Floats) -> Floats:
        if self._quasi_geoid:
            heights = self._quasi_geoid.heights(
                latitude, lambda series: at_points(series, latitude, longitude)
            )
        else:
            heights = self.geoid.where_possible(latitude, longitude)
        return heights - self._tides(latitude)

    def _on_rows(self, lattice: Lattice, latitudes: Floats) -> Floats:
        if not self.geoid.model:
            return self.at_points(*np.meshgrid(latitudes, lattice.longitudes % 360, indexing="ij"))
        if self._quasi_geoid:
            heights = self._quasi_geoid.heights(
                latitudes[:, None], lambda series: on_rings(series, lattice, latitudes)
            )
        else:
            heights = self.geoid.on_rows(lattice, latitudes)
        return heights - self._tides(latitudes[:, None])

    def on_lattice(self, lattice: Lattice) -> Floats:
        nodes = _BAND_NODES
        if self.geoid.model:  # It is synthesized on whole rings, and each call has a fixed cost.
            nodes = int(16 * nodes * (lattice.east - lattice.west) / 360)
        heights = np.empty(lattice.shape)
        for rows in lattice.bands(nodes):
            heights[rows] = self._on_rows(lattice, lattice.latitudes[rows])
        return heights
