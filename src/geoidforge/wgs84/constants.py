"""Normal gravity, and the derived constants of TR 8350.2 (1991), Tables 3.2 to 3.4."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.support.arrays import Floats, coordinates, refuse_points
from geoidforge.wgs84.ellipsoid import LevelEllipsoid, find_normal_field

GRAVITATIONAL_CONSTANT = 6.673e-11
_GM_OF_ATMOSPHERE = 3.5e8
_DYNAMICAL_ELLIPTICITY = 1 / 305.4413
_INERTIAL_ROTATION = 7292115.1467e-11  # equation 3-11
_PRECESSION_IN_RIGHT_ASCENSION = 7.086e-12  # equation 3-13, at J2000.0
_C22 = 0.24395796e-5  # Table 5.2
_FOOT, _SURVEY_FOOT, _NAUTICAL_MILE = 0.3048, 1200 / 3937, 1852
_PROPERTIES = (
    *("semimajor_axis", "gm", "angular_velocity", "j2", "flattening", "inverse_flattening"),
    *("semiminor_axis", "axis_ratio", "linear_eccentricity", "polar_radius_of_curvature"),
    *("first_eccentricity", "first_eccentricity_squared"),
    *("second_eccentricity", "second_eccentricity_squared"),
    *("mean_radius_of_semiaxes", "equal_area_radius", "equal_volume_radius"),
    *("normal_potential", "gravity_equator", "gravity_pole", "gravity_mean", "k", "m"),
)


def normal_gravity(field: LevelEllipsoid, latitude: ArrayLike, height: ArrayLike) -> Floats:
    """Return normal gravity in m/s², on or above the ellipsoid."""
    lat, _, h = coordinates(latitude, 0.0, height)
    refuse_points(h < -1e5, lambda i: f"a height of {h.flat[i]:g} m is deep inside the Earth.")
    return np.asarray(field.gravity_at(*field.meridian_position(lat, h)))


def ellipsoid_constants(name: str = "WGS84") -> dict[str, float]:
    """Compute the constants of a level ellipsoid, as in TR 8350.2, Tables 3.2 to 3.4.

    The mass, the moments of inertia and GM without the atmosphere rest on the report's values for
    G, H, C22 and the atmosphere.

    Parameters
    ----------
    name
        "WGS84", which is today's; "WGS84_1984"; or "GRS80".

    Returns
    -------
    dict
        Each constant by its name, in SI units.

    Examples
    --------
    >>> print(f"{gf.ellipsoid_constants()['semiminor_axis']:.4f}")
    6356752.3142
    """
    ellipsoid = find_normal_field(str(name))
    mass = ellipsoid.gm / GRAVITATIONAL_CONSTANT
    scale = mass * ellipsoid.semimajor_axis**2
    polar = ellipsoid.j2 * scale / _DYNAMICAL_ELLIPTICITY
    # The report takes C22 alone here, as if the principal axes were those of the frame.
    equatorial, split = polar - ellipsoid.j2 * scale, 2 * math.sqrt(5 / 12) * _C22 * scale
    return {name: float(getattr(ellipsoid, name)) for name in _PROPERTIES} | {
        "c20": -ellipsoid.j2 / math.sqrt(5),
        "earth_mass": mass,
        "gm_without_atmosphere": ellipsoid.gm - _GM_OF_ATMOSPHERE,
        "omega_star": _INERTIAL_ROTATION + _PRECESSION_IN_RIGHT_ASCENSION,
        "moment_of_inertia_a": equatorial - split,
        "moment_of_inertia_b": equatorial + split,
        "moment_of_inertia_c": polar,
        "metre_in_us_survey_feet": 1 / _SURVEY_FOOT,
        "metre_in_international_feet": 1 / _FOOT,
        "us_survey_foot_in_metres": _SURVEY_FOOT,
        "nautical_mile_in_us_survey_feet": _NAUTICAL_MILE / _SURVEY_FOOT,
        "nautical_mile_in_international_feet": _NAUTICAL_MILE / _FOOT,
    }
