"""The accelerations of a satellite in the Earth-fixed frame, apart from the field to be found.

Vectors are rows of x, y and z, in SI units.
"""

import erfa
import numpy as np
from scipy.interpolate import CubicSpline

from geoidforge.formats.tracking.sp3 import leap_seconds
from geoidforge.support.arrays import Floats
from geoidforge.support.quiet import quietly

ROTATION = np.array([0, 0, 7.292115146707e-5])  # rad/s, from the Earth rotation angle
_GM_MOON, _GM_SUN = 4.9028001e12, 1.32712440041e20
_LOVE_K2 = 0.3  # also applied to the permanent tide, so the model is tide-free
_JD_2000, _TT_LESS_TAI = 2451544.5, 32.184


def _length(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


def central(gm: float, position: Floats) -> Floats:
    return -gm * position / _length(position) ** 3


def fictitious(position: Floats, velocity: Floats) -> Floats:
    """Coriolis's acceleration and the centrifugal one."""
    return -np.cross(ROTATION, 2 * velocity + np.cross(ROTATION, position))


def _moon_and_sun(seconds: Floats) -> Floats:
    """UTC is used for UT1, and the z axis for the pole. That turns a small force by under 1e-4."""
    hourly = np.arange(seconds[0] - 7200, seconds[-1] + 10_800, 3600)
    tt = _JD_2000, (hourly + _TT_LESS_TAI) / 86_400
    with quietly():  # about years beyond 2100
        bodies = erfa.DAU * np.array([erfa.moon98(*tt)["p"], -erfa.epv00(*tt)[0]["p"]])
    intermediate = CubicSpline(hourly, erfa.rxp(erfa.c2i00b(*tt), bodies), axis=1)(seconds)
    angle = erfa.era00(_JD_2000, (seconds - leap_seconds(seconds[0])) / 86_400)
    return erfa.rxp(erfa.rz(angle, np.eye(3)), intermediate)


def tidal(radius: float, seconds: Floats, position: Floats) -> Floats:
    """The pull of the Moon and the Sun, and of the tide that they raise in the solid Earth."""
    total, r = np.zeros_like(position), _length(position)
    for gm, body in zip((_GM_MOON, _GM_SUN), _moon_and_sun(seconds), strict=True):
        total += central(gm, position - body) + central(gm, body)
        up, toward = position / r, body / _length(body)
        cosine = (up * toward).sum(axis=1, keepdims=True)
        size = 1.5 * _LOVE_K2 * gm * radius**5 / (_length(body) ** 3 * r**4)
        total += size * ((1 - 5 * cosine**2) * up + 2 * cosine * toward)
    return total


def unmodelled(position: Floats, velocity: Floats) -> Floats:
    """Return the effects of six parameters, indexed [parameter, epoch, axis].

    Three are a small change of the rotation vector, so that no Earth orientation file is needed.
    Three are constant accelerations: radial, across and along the track.
    """
    inertial = velocity + np.cross(ROTATION, position)
    turns = [
        np.cross(axis, velocity + inertial) + np.cross(ROTATION, np.cross(axis, position))
        for axis in np.eye(3)
    ]
    across = np.cross(position, inertial)
    pushes = [each / _length(each) for each in (position, across, np.cross(across, position))]
    return np.array([*(turn / _length(inertial).mean() for turn in turns), *pushes])
