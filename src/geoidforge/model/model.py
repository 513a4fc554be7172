"""A gravitational model, complete enough to give geoid heights."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError, notice
from geoidforge.model.conventions import Conventions, describe_correction
from geoidforge.model.harmonics import Harmonics
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.ellipsoid import WGS84, LevelEllipsoid

# The limit on C20 minus the normal field's. It equals 140 m of geoid height at the poles; real
# models differ by 4e-9.
_LARGEST_C20_DEPARTURE = 1e-5


@dataclass(frozen=True)
class InputFile:
    """A file that a model was read from. It has no path, which would differ between builds."""

    name: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Model:
    """Potential coefficients, with the correction and the conventions that go with them.

    It comes from `read_model`, `estimate_model` or `Model.from_arrays`. What is not listed here is
    internal.

    Attributes
    ----------
    name : str
        What its files are called.
    max_degree : int
        Its last degree.
    gm : float
        In m³/s².
    radius : float
        In metres.
    tide_system : str
        "tide_free", "zero_tide", "mean_tide" or "unknown".
    height_offset : float
        The zero-degree term in metres.

    Examples
    --------
    >>> gf.read_model("EGM96")
    <Model EGM96: degree 360, GM 3.986004418e+14 m³/s², radius 6378137 m, tide system tide_free,
     normal field WGS84, height offset -0.53 m, correction its own, to degree 360>
    """

    coefficients: Harmonics
    conventions: Conventions
    sigmas: Harmonics | None = None
    correction: Harmonics | None = None
    sources: tuple[InputFile, ...] = ()
    published_as: str | None = None  # the shipped edition that this is, whole and unchanged

    def __repr__(self) -> str:
        offset = "none" if self.conventions.height_offset is None else f"{self.height_offset:g} m"
        return (
            f"<Model {self.name}: degree {self.max_degree}, GM {self.gm:.10g} m³/s², radius "
            f"{self.radius:.10g} m, tide system {self.tide_system},\n normal field "
            f"{self.normal_field.name}, height offset {offset}, "
            f"correction {self.correction_summary}>"
        )

    @classmethod
    def from_arrays(
        cls,
        c: ArrayLike,
        s: ArrayLike,
        *,
        gm: float,
        radius: float,
        name: str = "EGM",
        tide_system: str | None = None,
        height_offset: float | None = None,
        normal_field: str = "WGS84",
        correction: "Model | None" = None,
        sigmas: tuple[ArrayLike, ArrayLike] | None = None,
        errors: str | None = None,
    ) -> "Model":
        """Make a model from its coefficients, which are copied.

        Parameters
        ----------
        c, s
            Square arrays, indexed [degree, order]. They are fully normalized (NGA.SIG.0025,
            Table A-1) and have no Condon-Shortley phase, as in ICGEM's files and in pyshtools.
        gm
            In m³/s².
        radius
            In metres.
        name
            What its files will be called.
        tide_system
            That of the coefficients: "tide_free", "zero_tide" or "mean_tide".
        height_offset
            The zero-degree term in metres, which is added to every geoid height.
        normal_field
            "WGS84", "WGS84_1984" or "GRS80".
        correction
            A model to borrow the correction from, such as EGM96. Without one, the geoid is metres
            off under mountains.
        sigmas
            The standard deviations of `c` and of `s`: a pair of arrays of their shape. A degree
            whose sigmas are all zero has unknown errors.
        errors
            What kind the sigmas are: "calibrated" or "formal".

        Examples
        --------
        >>> egm96 = gf.read_model("EGM96")
        >>> c, s = egm96.to_arrays()
        >>> mine = gf.Model.from_arrays(
        ...     c, s, gm=egm96.gm, radius=egm96.radius, height_offset=-0.53, correction=egm96
        ... )
        >>> print(f"{gf.synthesize_points(mine, 0, 0):.3f}")
        17.162
        """
        stated = {"gm": gm, "radius": radius, "model_name": name, "tide_system": tide_system}
        stated |= {"height_offset": height_offset, "normal_field": normal_field}
        if errors is not None and (errors not in ("calibrated", "formal") or sigmas is None):
            raise InputError('errors goes with sigmas, and is "calibrated" or "formal".')
        conventions = Conventions.from_text(stated | {"errors": errors})
        coefficients = Harmonics.checked(c, s)
        deviations = None if sigmas is None else coefficients.checked_sigmas(sigmas)
        if not (conventions.gm and conventions.radius):
            raise InputError("a model needs its gm and its radius.")
        if height_offset is None:
            notice(f"{name} has no height_offset, so nothing is added for the zero-degree term.")
        if correction is None:
            notice(f"{name} has no correction, so its geoid is metres off under mountains.")
            return cls(coefficients, conventions, deviations)
        if not (isinstance(correction, Model) and correction.correction):
            raise InputError("correction must be a model that has one, such as EGM96.")
        whose = correction.conventions.correction_from or correction.name
        borrowed = correction.correction.truncated(coefficients.degree)
        return cls(coefficients, replace(conventions, correction_from=whose), deviations, borrowed)

    def to_arrays(self) -> tuple[Floats, Floats]:
        """Copy out the potential's coefficients.

        Returns
        -------
        tuple of arrays
            C̄ and S̄, fully normalized and indexed [degree, order]. C̄00 is 1 where the model's file
            leaves it out.

        Examples
        --------
        >>> c, s = gf.read_model("EGM96").to_arrays()
        >>> print(c.shape, c[2, 0])
        (361, 361) -0.000484165371736
        """
        c, s = self.coefficients.c.copy(), self.coefficients.s.copy()
        if self.sources and not c[0, 0]:
            c[0, 0] = 1
        return c, s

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

    @cached_property
    def digest(self) -> str:
        """A hash of the coefficients that determine the geoid.

        They are first rounded to some micrometres of geoid height, a precision that every file
        format keeps.
        """
        digest = hashlib.sha256()
        for harmonics, first, step in (
            (self.coefficients, 2, 2**-40),
            (self.correction, 0, 2**-20),
        ):
            if harmonics is None:
                continue
            for n in range(first, harmonics.degree + 1):
                row = np.concatenate([harmonics.c[n, : n + 1], harmonics.s[n, 1 : n + 1]])
                digest.update(np.rint(row / step).astype("<i8").tobytes())
        return digest.hexdigest()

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
