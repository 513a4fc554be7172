"""A gravitational model, complete enough to give geoid heights."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoidforge.errors import InputError
from geoidforge.model.conventions import Conventions, describe_correction
from geoidforge.model.harmonics import Harmonics
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.ellipsoid import WGS84, LevelEllipsoid

# From the normal field's. It would put the geoid 140 m off at the poles; real models have 4e-9.
_LARGEST_C20_DEPARTURE = 1e-5


@dataclass(frozen=True)
class InputFile:
    """A file that a model was read from. It has no path, which would differ between builds."""

    name: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Model:
    """Potential coefficients, with the correction (in metres) and conventions that go with them."""

    coefficients: Harmonics
    conventions: Conventions
    sigmas: Harmonics | None = None
    correction: Harmonics | None = None
    sources: tuple[InputFile, ...] = ()
    published_as: str | None = None  # the shipped edition that this is, whole and unchanged

    def __repr__(self) -> str:
        return f"<Model {self.name}, degree {self.max_degree}>"

    @property
    def name(self) -> str:
        return self.conventions.model_name or "EGM"

    @property
    def max_degree(self) -> int:
        return self.coefficients.degree

    @property
    def gm(self) -> float:
        assert self.conventions.gm is not None, "loading refuses a model without GM"
        return self.conventions.gm

    @property
    def radius(self) -> float:
        assert self.conventions.radius is not None, "loading refuses a model without a radius"
        return self.conventions.radius

    @property
    def tide_system(self) -> str:
        return self.conventions.tide_system or "unknown"

    @property
    def height_offset(self) -> float:
        return self.conventions.height_offset or 0.0

    @property
    def normal_field(self) -> LevelEllipsoid:
        return self.conventions.normal_field or WGS84

    @property
    def correction_summary(self) -> str:
        degree = self.correction.degree if self.correction else None
        return describe_correction(self.conventions.correction_from, degree)

    def disturbing_zonals(self) -> Floats:
        """Return C̄n0 less the normal field's, with degrees 0 and 1 zero.

        Where the model ends below degree 20 the normal field is cut there too: a truncated
        model says nothing about the degrees it lacks.
        """
        zonals = np.zeros(max(self.max_degree, 20) + 1)
        zonals[: self.max_degree + 1] = self.coefficients.c[:, 0]
        zonals[:21] -= self.normal_field.zonals(self.gm, self.radius)
        zonals[:2] = 0
        return zonals[: self.max_degree + 1]

    def disturbing(self) -> Harmonics:
        """Return the coefficients of T: from degree 2 on, less the normal field."""
        c, s = self.coefficients.c.copy(), self.coefficients.s.copy()
        c[:, 0], c[1, 1], s[1, 1] = self.disturbing_zonals(), 0, 0
        return Harmonics(c, s)

    def truncated(self, degree: int) -> "Model":
        sets = ("coefficients", "sigmas", "correction")
        cut = {name: values.truncated(degree) for name in sets if (values := getattr(self, name))}
        return replace(self, **cut, published_as=None)

    def on_geoid_potential(self, w0: float) -> "Model":
        """Return the model with the offset of the level surface W = w0, in m²/s².

        Bruns's formula for degree zero: (GM − GM₀)/(Rγ) − (W0 − U0)/γ, with the mean R and γ.
        """
        field = self.normal_field
        excess = (self.gm - field.gm) / field.mean_radius_of_semiaxes - (
            w0 - field.normal_potential
        )
        offset = round(excess / field.gravity_mean, 6)
        return replace(self, conventions=replace(self.conventions, height_offset=offset, w0=w0))

    def require_earth(self) -> None:
        """Refuse a model that the WGS 84 ellipsoid cannot be a reference for."""
        self.require_earths_size()
        if abs(self.disturbing_zonals()[2]) > _LARGEST_C20_DEPARTURE:
            raise InputError(
                f"{self.name} lacks the Earth's normal field, so it has no geoid: its C20 is "
                f"{self.coefficients.c[2, 0]:.4g}, where the Earth's is -0.0004842. Is it a "
                "topographic or a residual potential, or not fully normalized?"
            )

    def require_earths_size(self) -> None:
        for what, gm, radius in (
            ("its", self.gm, self.radius),
            ("its reference ellipsoid's", self.normal_field.gm, self.normal_field.semimajor_axis),
        ):
            if not (
                math.isclose(gm, WGS84.gm, rel_tol=1e-3)
                and math.isclose(radius, WGS84.semimajor_axis, rel_tol=5e-3)
            ):
                raise InputError(
                    f"{self.name} is not a model of the Earth: {what} GM is {gm:.6g} m^3/s^2 and "
                    f"radius {radius:.7g} m, where the Earth's are {WGS84.gm:.6g} and "
                    f"{WGS84.semimajor_axis:.7g}. It has no WGS 84 geoid."
                )
