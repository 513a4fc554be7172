"""Datums that differ from WGS 84 by a few parameters: TR 8350.2 (1991), chapter 7.

Points are arrays of three rows: latitude and longitude in degrees, and height in metres.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyproj

from geoidforge.errors import notice
from geoidforge.support.arrays import Floats, refuse_points
from geoidforge.wgs84.ellipsoid import WGS84, Ellipsoid

Triple = tuple[float, float, float]
ZERO = (0.0, 0.0, 0.0)
_MOLODENSKY_LIMIT = 89.0  # Table 7.2
_CLOSED = np.array([[1e-12], [1e-11], [1e-7]])
_STEPS = 12


def inverted(forward: Callable[[Floats], Floats], target: Floats, guess: Floats) -> Floats:
    """Find the points that `forward`, which is close to a mere shift, takes to `target`."""
    points = guess.copy()
    for _ in range(_STEPS):
        miss = target - forward(points)
        miss[1] -= 360 * np.rint(miss[1] / 360)
        points += miss
        if (np.abs(miss) < _CLOSED).all():
            break
    return points


def apply_proj(operation: str, points: Floats, direction: str = "FORWARD") -> Floats:
    transformer = pyproj.Transformer.from_pipeline(operation)
    # pyproj would treat a row of one element as a scalar, and NumPy warns of that.
    x, y, z = points[:, 0] if points.shape[1] == 1 else points
    return np.reshape(transformer.transform(x, y, z, direction=direction), points.shape)


def proj_shape(ellipsoid: Ellipsoid) -> str:
    return f"+a={ellipsoid.semimajor_axis!r} +f={ellipsoid.flattening!r}"


def to_cartesian(ellipsoid: Ellipsoid, points: Floats) -> Floats:
    return apply_proj(f"+proj=cart {proj_shape(ellipsoid)}", points[[1, 0, 2]])


def to_geodetic(ellipsoid: Ellipsoid, xyz: Floats) -> Floats:
    return apply_proj(f"+proj=cart {proj_shape(ellipsoid)}", xyz, "INVERSE")[[1, 0, 2]]


def from_geocentric(ellipsoid: Ellipsoid, xyz: Floats) -> Floats:
    """Convert a user's X, Y and Z, which may be at a satellite's height or in the wrong unit."""
    r = np.linalg.norm(xyz, axis=0)
    refuse_points(
        ~((r > 6.25e6) & (r < 1e8)),
        lambda i: f"X, Y and Z are {r[i]:,.0f} m from the Earth's centre. Are they in metres?",
    )
    points = to_geodetic(ellipsoid, xyz)
    # PROJ's closed formula is some centimetres off at the heights of satellites.
    return to_geodetic(ellipsoid, 2 * xyz - to_cartesian(ellipsoid, points))


@dataclass(frozen=True)
class Similarity:
    """Equation 7-3, from a local datum to WGS 84, by the three-step geocentric route."""

    ellipsoid: Ellipsoid
    shift: Triple  # metres
    scale: float = 0.0  # parts per million
    rotation: Triple = ZERO  # ε, ψ and ω in arc seconds, turning the frame
    initial_point: Triple = ZERO  # X0, Y0 and Z0 in metres

    @property
    def _operation(self) -> str:
        # PROJ scales the rotated vector; equation 7-3 adds scale and rotation.
        rotation = (angle / (1 + self.scale * 1e-6) for angle in self.rotation)
        values = (*self.shift, *rotation, *self.initial_point, self.scale)
        names = ("x", "y", "z", "rx", "ry", "rz", "px", "py", "pz", "s")
        pairs = " ".join(f"+{name}={value!r}" for name, value in zip(names, values, strict=True))
        return f"+proj=molobadekas +convention=coordinate_frame {pairs}"

    @property
    def pipeline(self) -> str:
        """The same for PROJ, from longitude, latitude and height to those on WGS 84."""
        operation = self._operation
        if self.initial_point == ZERO:
            operation = re.sub(r" \+p[xyz]=\S+", "", operation).replace("molobadekas", "helmert")
        return (
            f"+proj=pipeline +step +proj=cart {proj_shape(self.ellipsoid)} +step {operation} "
            "+step +inv +proj=cart +ellps=WGS84"
        )

    def to_wgs84(self, points: Floats) -> Floats:
        return to_geodetic(WGS84, apply_proj(self._operation, to_cartesian(self.ellipsoid, points)))

    def from_wgs84(self, points: Floats) -> Floats:
        target = to_cartesian(WGS84, points)
        xyz = apply_proj(self._operation, target, "INVERSE")
        if any(self.rotation):  # PROJ transposes a matrix that is not quite a rotation.
            xyz += target - apply_proj(self._operation, xyz)
        return to_geodetic(self.ellipsoid, xyz)


@dataclass(frozen=True)
class Molodensky:
    """The Standard Molodensky formulas of Table 7.2, and the geocentric route above 89°."""

    exact: Similarity

    def _formulas(self, points: Floats) -> Floats:
        local, (dx, dy, dz) = self.exact.ellipsoid, self.exact.shift
        operation = (
            f"+proj=molodensky {proj_shape(local)} +dx={dx!r} +dy={dy!r} +dz={dz!r} "
            f"+da={WGS84.semimajor_axis - local.semimajor_axis!r} "
            f"+df={WGS84.flattening - local.flattening!r}"
        )
        return apply_proj(operation, points[[1, 0, 2]])[[1, 0, 2]]

    def _polar(self, local: Floats) -> np.ndarray:
        polar = np.abs(local[0]) > _MOLODENSKY_LIMIT
        if polar.any():
            notice("above 89° of latitude the geocentric route is taken: Molodensky's fails there.")
        return polar

    def to_wgs84(self, points: Floats) -> Floats:
        polar, result = self._polar(points), np.empty_like(points)
        result[:, ~polar] = self._formulas(points[:, ~polar])
        result[:, polar] = self.exact.to_wgs84(points[:, polar])
        return result

    def from_wgs84(self, points: Floats) -> Floats:
        local = self.exact.from_wgs84(points)
        # The two routes differ by some metres at 89°. Where both have a solution, use Molodensky's.
        near = np.abs(local[0]) < _MOLODENSKY_LIMIT + 0.01
        solved = inverted(self._formulas, points[:, near], local[:, near])
        within = np.abs(solved[0]) <= _MOLODENSKY_LIMIT + 1e-9
        local[:, np.flatnonzero(near)[within]] = solved[:, within]
        self._polar(np.round(local, 8))
        return local


@dataclass(frozen=True)
class DopplerFrame:
    """WGS 72 or NSWC 9Z-2, by the formulas of Table 7.1 or Table 2.2."""

    ellipsoid: Ellipsoid
    longitude_shift: float  # arc seconds
    radius_shift: float  # metres
    z_shift: float = 4.5

    @property
    def exact(self) -> Similarity:
        scale = self.radius_shift / self.ellipsoid.semimajor_axis * 1e6
        rotation = (0.0, 0.0, -self.longitude_shift)
        return Similarity(self.ellipsoid, (0.0, 0.0, self.z_shift), scale, rotation)

    def to_wgs84(self, points: Floats) -> Floats:
        phi = np.radians(points[0])
        a, df = self.ellipsoid.semimajor_axis, WGS84.flattening - self.ellipsoid.flattening
        north = self.z_shift * np.cos(phi) / a + df * np.sin(2 * phi)
        up = self.z_shift * np.sin(phi) + a * df * np.sin(phi) ** 2
        up += self.radius_shift - (WGS84.semimajor_axis - a)
        east = np.full_like(phi, self.longitude_shift / 3600)
        return points + np.array([north * 180 / math.pi, east, up])

    def from_wgs84(self, points: Floats) -> Floats:
        return inverted(self.to_wgs84, points, points)
