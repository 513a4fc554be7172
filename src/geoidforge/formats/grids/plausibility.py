"""Refuse a grid that is no geoid, before it is released or fitted.

Many files do not say what they hold, so their values are compared with EGM96. Geoids and chart
datums on a geocentric frame stay within about ten metres of it. A grid is refused if the comparison
identifies the mistake, such as a wrong unit or sign. One that is merely far off gets a notice.
"""

from functools import cache

import numpy as np

from geoidforge.errors import InputError, collected_notices, notice
from geoidforge.formats.grids.foreign import checked_if_foreign
from geoidforge.formats.models.model_formats import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.grid.grid import Grid
from geoidforge.grid.reference_system import has_wgs84s_size, stated_frame
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats
from geoidforge.support.locations import WORKFLOW

_GM, _RADIUS = 3.986004418e14, 6378137.0
_DEGREE = 120  # EGM96's higher degrees add about 0.7 m RMS.
_NODES_A_BAND = 400
_NEAR, _APART, _FAR = 3.0, 5.0, 12.0  # metres RMS from EGM96
_SMALL = 3.0  # metres; errors and offsets between height systems stay below this
_SLIPS = {
    0.3048: "are in feet, which the file does not state. Multiply them by 0.3048",
    0.1: "are in decimetres, which the file does not state. Divide them by 10",
    0.01: "are in centimetres, which the file does not state. Divide them by 100",
    -1.0: "have the opposite sign: they are H - h, not h - H. Multiply them by -1",
}


@cache
def _egm96() -> SeriesGeoid:
    path = WORKFLOW / "config" / "models" / "EGM96.gz"
    harmonics = read_coefficients(path, ReadOptions(max_degree=_DEGREE)).harmonics
    with collected_notices():  # that it has no correction, which does not matter here
        return SeriesGeoid(Model.from_arrays(harmonics.c, harmonics.s, gm=_GM, radius=_RADIUS))


def _sample(grid: Grid) -> Floats:
    """Read every node, and return the latitudes, longitudes and values of some that have one."""
    lattice, found = grid.lattice, []
    for band in lattice.bands():
        values = grid.with_gaps(band)
        known = np.flatnonzero(np.isfinite(values))
        some = np.random.default_rng(0).choice(known, min(len(known), _NODES_A_BAND), replace=False)
        rows, columns = np.unravel_index(some, values.shape)
        found.append(
            [lattice.latitudes[band][rows], lattice.longitudes[columns], values[rows, columns]]
        )
    return np.concatenate(found, axis=1)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _fault(values: Floats, expected: Floats) -> str | None:
    """Tell why values on a geocentric frame are no geoid heights in metres, if that can be told."""
    if _rms(values - expected) < _APART:
        return None
    size = f"{values.min():.3g} to {values.max():.3g}"
    there = f"the geoid there is at {expected.min():.0f} to {expected.max():.0f} m"
    if np.abs(values).max() < _SMALL < np.abs(expected).min() and values.any():
        return (
            f"its values are {size}, and {there}. Are these standard errors, velocities or offsets "
            "between two height systems? If it is a geoid on a local ellipsoid, state its frame."
        )
    for factor, slip in _SLIPS.items():
        is_explained = _rms(factor * values - expected) < min(_NEAR, 0.25 * _rms(expected))
        if is_explained:
            return f"its values are {size}, and {there}. It seems that they {slip}."
    return None


def require_geoid(grid: Grid) -> None:
    """Refuse a grid that is not a geoid. This reads every node.

    If the user states a frame, it must already be in the grid's description.
    """
    if (quantity := grid.description.quantity) != GEOID_HEIGHT:
        raise InputError(f"{grid.label} is no geoid grid: it holds the {quantity.long_name}.")
    grid = grid if grid.is_foreign else checked_if_foreign(grid)
    latitude, longitude, values = _sample(grid)
    if not values.size:
        raise InputError(f"{grid.label} is no geoid grid: none of its nodes has a value.")
    if grid.description.is_of_model:
        return
    expected, frame = _egm96().at_points(latitude, longitude % 360), stated_frame(grid.description)
    if (values - expected).std() > _FAR and values.std() > 4 * expected.std():
        raise InputError(
            f"{grid.label} is no geoid grid: its values range over {np.ptp(values):.3g}, and the "
            f"geoid there over {np.ptp(expected):.2g} m. Are these gravity anomalies or terrain?"
        )
    if frame and not has_wgs84s_size(frame):  # A local ellipsoid can lie anywhere near the geoid.
        return
    if fault := _fault(values, expected):
        raise InputError(f"{grid.label} is no geoid grid in metres: {fault}")
    if (distance := _rms(values - expected)) > _FAR:
        notice(
            f"{grid.label} is {distance:.0f} m RMS from EGM96. Unless it is on a local ellipsoid, "
            "check its unit, its sign and its place."
        )
