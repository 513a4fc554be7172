"""Any quantity at points or on the rings of a grid, by fast transforms."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.grid.lattice import Lattice
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.potential import Potential, Weight
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.support.arrays import Floats, coordinates, notice_invalid_heights, refuse_points
from geoidforge.support.parallel import ordered_map
from geoidforge.synthesis.rotations import rotated
from geoidforge.synthesis.surface import SurfaceSeries, geoid_series, plain_series, potential_series
from geoidforge.synthesis.transform import FEW_POINTS, at_points, in_strips, on_rings

# Names one of the series in a quantity's formula: by a sum's shifts, an operator or a weight.
Part = tuple[int, ...] | str | Weight
_HIGHEST_GEOID = 90  # metres
_STRIP_NODES = 1 << 17
_FARTHEST = 1e9  # metres


class _Fast(Potential):
    evaluate: Callable[[Part], Floats]

    def geoid(self) -> Floats:
        return self.evaluate("geoid")

    def sum(self, *shifts: int) -> Floats:
        return self.evaluate(shifts)

    def _turned(self, cosine: str, sine: str, times: int = 1, sign: int = -1) -> Floats:
        angle = times * np.radians(self.longitude)
        return self.evaluate(cosine) * np.cos(angle) + self.evaluate(sine) * (sign * np.sin(angle))

    def southward(self) -> Floats:
        return self._turned("y", "x")

    def eastward(self) -> Floats:
        tilt = self._turned("x", "y", sign=1)
        return self.evaluate("z") * np.sin(self.theta) - tilt * np.cos(self.theta)

    def north_north(self) -> Floats:
        return self.evaluate("north") + self._turned("yy-xx", "xy", 2)

    def east_east(self) -> Floats:
        return self.evaluate("east") - self._turned("yy-xx", "xy", 2)


class _OnRings(_Fast):
    def weighted(self, weight: Weight) -> Floats:
        # The weight is folded into the series, so one transform suffices.
        return self.evaluate(weight)


class Synthesizer:
    """Keeps a model's series from one band or chunk to the next."""

    def __init__(self, model: Model) -> None:
        model.require_earth()
        self.model, self._height = model, 0.0
        self._surfaces: dict[Part, SurfaceSeries] = {}
        self._solids: dict[Part, tuple[SurfaceSeries, Floats]] = {}

    @cached_property
    def _disturbing(self) -> Harmonics:
        return self.model.disturbing()

    def _harmonics(self, part: Part) -> Harmonics:
        m = np.arange(self.model.max_degree + 1.0)
        n = m[:, None]
        if callable(part):
            return self._disturbing
        if isinstance(part, tuple):
            return self._disturbing.scaled(np.prod([n**0, *(n + k for k in part)], axis=0))
        if part in ("north", "east"):  # the parts of T_yy and T_xx without the terms in 2λ
            sign = 1 if part == "north" else -1
            return self._disturbing.scaled((sign * m * m - (n + 1) * (n + 2)) / 2)
        return rotated(self._disturbing, part)

    def _factors(self, weight: Weight, height: float, latitude: Floats) -> Floats:
        at = _Fast(self.model, latitude[:, None], np.zeros(1), height)
        return weight(at, np.arange(self.model.max_degree + 1))

    def surface(self, part: Part, height: float = 0.0) -> SurfaceSeries:
        if part == "geoid":
            return geoid_series(self.model)
        if height != self._height:
            self._surfaces, self._height = {}, height
        if part not in self._surfaces:
            factors = partial(self._factors, part, height) if callable(part) else None
            harmonics = self._harmonics(part)
            self._surfaces[part] = potential_series(self.model, harmonics, height, factors)
        return self._surfaces[part]

    def _at_points(self, at: Potential, part: Part) -> Floats:
        heights = np.asarray(at.height)
        if part == "geoid" or (heights.size > FEW_POINTS and np.ptp(heights) == 0):
            return at_points(self.surface(part, float(heights[0])), at.latitude, at.longitude)
        from geoidforge.synthesis.heights import at_radii

        if part not in self._solids:
            harmonics = self._harmonics(part)
            self._solids[part] = plain_series(harmonics), harmonics.degree_amplitudes()
        x = np.log(self.model.radius / at.r)
        return self.model.gm / at.r * at_radii(*self._solids[part], x, at.theta, at.longitude)

    def check_heights(self, heights: Floats) -> None:
        # Below this the sum overflows; it stops converging long before.
        deepest = -min(1e6, 200 * self.model.radius / self.model.max_degree)
        refuse_points(
            ~((heights > deepest) & (heights < _FARTHEST)),
            lambda i: f"the model has no value at a height of {heights.flat[i]:g} m.",
        )

    def potential(self, latitude: Floats, longitude: Floats, height: Floats) -> Potential:
        self.check_heights(height)
        at = _Fast(self.model, latitude, longitude, height)
        at.evaluate = cache(
            partial(self._at_points, _Fast(self.model, latitude, longitude, height))
        )
        return at

    def at_points(
        self,
        quantities: Sequence[Quantity],
        latitude: ArrayLike,
        longitude: ArrayLike,
        height: ArrayLike,
    ) -> list[Floats]:
        lat, lon, h = coordinates(latitude, longitude, height)
        if lat.size == 0 or list(quantities) == [GEOID_HEIGHT]:
            return [at_points(self.surface("geoid"), lat, lon) for _ in quantities]
        at = self.potential(lat.ravel(), lon.ravel(), h.ravel())
        # Give no notice for h = 0: these quantities are usually given on the ellipsoid, even where
        # it lies below the geoid.
        low = (h != 0) & (h < _HIGHEST_GEOID)
        notice_invalid_heights(h[~low])
        if low.any():
            notice_invalid_heights(h[low] - at_points(self.surface("geoid"), lat[low], lon[low]))
        return [quantity.of(at).reshape(lat.shape) for quantity in quantities]

    def on_rings(
        self, quantity: Quantity, lattice: Lattice, latitudes: Floats, height: float
    ) -> Floats:
        """Return a quantity at a lattice's longitudes, on rings of any latitudes."""
        at = _OnRings(self.model, latitudes[:, None], lattice.longitudes, height)
        at.evaluate = lambda part: on_rings(self.surface(part, height), lattice, latitudes)
        return quantity.of(at)

    def on_bands(
        self, quantity: Quantity, lattice: Lattice, height: float, bands: Sequence[slice]
    ) -> Iterator[tuple[slice, Floats]]:
        """Yield some bands of a lattice from north to south, in strips that stay in cache."""
        numbers = np.concatenate([np.arange(band.start, band.stop) for band in bands])
        latitudes, longitudes = lattice.latitudes[numbers], lattice.longitudes

        @cache
        def strips(part: Part) -> Callable[[slice], Floats]:
            return in_strips(self.surface(part, height), lattice, latitudes)

        def combine(rows: slice) -> tuple[slice, Floats]:
            within = slice(*np.searchsorted(numbers, [rows.start, rows.stop]))
            at = _OnRings(self.model, latitudes[within, None], longitudes, height)
            at.evaluate = lambda part: strips(part)(within)
            values = quantity.of(at)
            if lattice.wraps:
                values[:, -1] = values[:, 0]
            return rows, values

        step = max(1, _STRIP_NODES // lattice.columns)
        first, *others = (
            slice(top, min(top + step, band.stop))
            for band in bands
            for top in range(band.start, band.stop, step)
        )
        # Run the first strip alone: it computes the transforms that the others share.
        yield combine(first)
        yield from ordered_map(combine, others)


def gravity_potential(model: Model, latitude: Floats, longitude: Floats, height: Floats) -> Floats:
    """Return W = V + Φ in m²/s² at points: TR 8350.2 (1991), equations 5-1 and 5-2."""
    if not latitude.size:
        return np.empty(0)
    at = Synthesizer(model).potential(latitude, longitude, height)
    normal = model.normal_field.zonals(model.gm, model.radius)[: model.max_degree + 1]
    normal[0], n = 1, np.arange(len(normal))
    legendre = np.polynomial.legendre.legvander(np.cos(at.theta), n[-1]) * np.sqrt(2 * n + 1)
    central = (
        model.gm / at.r * (normal * (model.radius / at.r[:, None]) ** n * legendre).sum(axis=1)
    )
    return central + at.sum() + (model.normal_field.angular_velocity * at.p) ** 2 / 2
