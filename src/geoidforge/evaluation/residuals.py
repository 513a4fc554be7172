"""The statistics of residuals at scattered points."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from geoidforge.support.arrays import Floats

_RADIUS = 6371.0  # km
# Iglewicz and Hoaglin's rule: further from the median than 3.5 sigmas, as the MAD estimates them.
OUTLIER_SIGMAS, _SIGMA_PER_MAD = 3.5, 1.4826
_DISTANCES = (0, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 20_100)  # km
MOST_PAIRED = 3000  # points; all their pairs are formed
_NARROWEST = 0.01  # the width of the points over their length, below which they are a line


def statistics(values: Floats) -> dict[str, Any]:
    return {
        "count": len(values),
        # A fit leaves a mean of about 1e-15, whose digits would differ between systems.
        "mean": round(float(values.mean()), 12) + 0.0,
        "sd": float(values.std(ddof=1)),
        "rms": float(np.sqrt(np.mean(values**2))),
        "minimum": float(values.min()),
        "maximum": float(values.max()),
    }


def _unit_vectors(latitude: Floats, longitude: Floats) -> Floats:
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def kilometres_from_centre(latitude: Floats, longitude: Floats) -> Floats:
    """Return each point's northing and easting in the plane that touches the points' centre."""
    vectors = _unit_vectors(latitude, longitude)
    x, y, z = vectors.mean(axis=0)
    phi, lam = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
    north = -np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)
    return _RADIUS * vectors @ np.transpose([north, (-np.sin(lam), np.cos(lam), 0)])


@dataclass(frozen=True)
class Plane:
    at_centre: float
    tilt: Floats  # northward and eastward, per km

    @classmethod
    def through(cls, places: Floats, values: Floats) -> Self | None:
        """Return None for fewer than four points, or points on a line."""
        centre = places.mean(axis=0)
        tilt, _, rank, _ = np.linalg.lstsq(places - centre, values - values.mean(), _NARROWEST)
        return cls(values.mean() - centre @ tilt, tilt) if rank == 2 and len(values) > 3 else None

    def at(self, places: Floats) -> Floats:
        return self.at_centre + places @ self.tilt

    def fit(self, places: Floats, values: Floats) -> dict[str, Any]:
        north, east = map(float, 1000 * self.tilt)
        tilts = {"tilt_north_mm_per_km": north, "tilt_east_mm_per_km": east}
        return statistics(values - self.at(places)) | tilts


def _are_far(values: Floats, resolution: float) -> NDArray[np.bool_]:
    distances = np.abs(values - np.median(values))
    return distances > OUTLIER_SIGMAS * max(resolution, _SIGMA_PER_MAD * np.median(distances))


def outliers(values: Floats, places: Floats | None, resolution: float) -> NDArray[np.bool_]:
    """Flag outliers. With `places`, measure them from a plane fitted without the outliers."""
    are_far = _are_far(values, resolution)
    if places is None:
        return are_far
    for _ in range(3):
        if plane := Plane.through(places[~are_far], values[~are_far]):
            are_far = _are_far(values - plane.at(places), resolution)
    return are_far


def by_distance(latitude: Floats, longitude: Floats, values: Floats) -> list[dict[str, Any]]:
    """Return the RMS of the difference between two points' residuals, by their distance."""
    some = np.random.default_rng(0).permutation(len(values))[:MOST_PAIRED]
    chords = pdist(_unit_vectors(latitude[some], longitude[some]))
    distances = 2 * _RADIUS * np.arcsin(np.minimum(chords / 2, 1))
    squares = pdist(values[some, None], "sqeuclidean")
    pairs, sums, lengths = (
        np.histogram(distances, _DISTANCES, weights=each)[0] for each in (None, squares, distances)
    )
    return [
        {
            "from_km": _DISTANCES[i],
            "to_km": _DISTANCES[i + 1],
            "pairs": int(pairs[i]),
            "rms": float(np.sqrt(sums[i] / pairs[i])),
            "mean_km": float(lengths[i] / pairs[i]),
        }
        for i in np.flatnonzero(pairs)
    ]
