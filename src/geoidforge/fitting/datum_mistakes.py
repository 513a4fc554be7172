"""Detect a misread list of stations, by trying other readings of it.

A fit absorbs much of a wrong ellipsoid, or of columns that are mixed up, and then looks sound.
There are two kinds of evidence: another reading fits far better, or it matches a known datum.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.fitting.datum_parameters import ParameterFit, north_east_up
from geoidforge.support.arrays import Floats
from geoidforge.wgs84.common_stations import Stations
from geoidforge.wgs84.datum_catalogue import Datum, datums, ellipsoids
from geoidforge.wgs84.regression import METRES_A_DEGREE
from geoidforge.wgs84.shifts import Molodensky

_FARTHEST = 10_000.0  # metres; no datum moves a station as far
_SAMPLE = 300  # stations
_KNOWN_DATUM = 15.0  # metres by which stations may miss their datum's mean shift
_MIX_UPS: dict[str, Callable[[Floats], Floats]] = {
    "latitude and longitude swapped": lambda points: points[[1, 0, 2]],
    "longitudes counted positive to the west": lambda points: points * [[1], [-1], [1]],
    "latitudes counted positive to the south": lambda points: points * [[-1], [1], [1]],
}


def _distances(one: Floats, other: Floats) -> Floats:
    """Return horizontal distances in metres, roughly."""
    chords = np.linalg.norm(north_east_up(one)[2] - north_east_up(other)[2], axis=1)
    return np.degrees(chords) * METRES_A_DEGREE


def plausible_stations(stations: Stations) -> np.ndarray:
    """Flag the stations whose two positions are within 10 km. Refuse the list if most are not."""
    distances = _distances(stations.local, stations.wgs84)
    if np.median(distances) < _FARTHEST:
        rises = np.abs(stations.wgs84[2] - stations.local[2])
        return (distances < _FARTHEST) & ~(stations.has_heights & (rises > _FARTHEST))
    hint = "Check the columns and their units, and that both longitudes count from Greenwich."
    for mix_up, undo in _MIX_UPS.items():
        if np.median(_distances(undo(stations.local), stations.wgs84)) < _FARTHEST:
            hint = f"One of the two has {mix_up}. Correct those columns."
    raise InputError(
        f"{stations.label}: the local and the WGS 84 positions are typically "
        f"{np.median(distances) / 1000:,.0f} km apart, which no datum explains. {hint}"
    )


def _other_readings(stations: Stations) -> Iterator[tuple[str, Stations]]:
    swapped = replace(stations, local=stations.wgs84, wgs84=stations.local)
    yield "the local and the WGS 84 columns swapped", swapped
    for mix_up, undo in _MIX_UPS.items():
        other = replace(stations, local=undo(stations.local), wgs84=undo(stations.wgs84))
        if np.abs([other.local[0], other.wgs84[0]]).max() <= 90:
            yield mix_up, other
    for code, ellipsoid in ellipsoids().items():
        if ellipsoid != stations.ellipsoid:
            yield f"--ellipsoid {code}", replace(stations, ellipsoid=ellipsoid)


def _rms(stations: Stations, count: int) -> float:
    residuals = ParameterFit(stations, count).trial(np.ones(len(stations), bool)).residuals
    return float(np.sqrt(np.nanmean(residuals**2)))


def _known_datum(stations: Stations) -> Datum | None:
    """Return a TR 8350.2 shift, for this area and ellipsoid, that the stations agree with."""
    local = np.nan_to_num(stations.local)
    # A small shift would match by chance, so the misfit must be well below the shift itself.
    limit = min(_KNOWN_DATUM, float(np.median(_distances(local, stations.wgs84))) / 4)
    misses = {}
    for code, datum in datums().items():
        if not isinstance(datum.route, Molodensky) or datum.ellipsoid != stations.ellipsoid:
            continue
        if datum.covers(local[0], local[1], 1.0).mean() > 0.5:
            misses[code] = np.median(_distances(datum.route.exact.to_wgs84(local), stations.wgs84))
    best = min(misses, key=misses.__getitem__, default=None)
    return datums()[best] if best and misses[best] < limit else None


def _evidence(stations: Stations, count: int) -> Iterator[str]:
    readings = dict(_other_readings(stations))
    if _known_datum(stations):
        return
    for reading, other in readings.items():
        if known := _known_datum(other):
            yield f"with {reading}, the stations agree with {known.code} ({known.name})"
    # Always fit a scale. Otherwise a network's scale error would favour an ellipsoid of other size.
    count = max(count, 4)
    own, freedom = _rms(stations, count), 2 * len(stations) + stations.has_heights.sum() - count
    if own > 0.002 and freedom >= 4:
        others = {reading: _rms(other, count) for reading, other in readings.items()}
        best = min(others, key=others.__getitem__)
        # With few stations, one of so many readings may fit better by chance.
        if others[best] < own * min(0.5, 1e-4 ** (1 / freedom)):
            yield (
                f"with {best}, parameters fit the stations to {others[best]:.3f} m RMS "
                f"instead of {own:.3f} m"
            )


def notice_mistakes(stations: Stations, count: int) -> None:
    """`stations` are without blunders, and `count` is the number of parameters."""
    sample = stations.only(np.arange(0, len(stations), -(-len(stations) // _SAMPLE)))
    if evidence := next(_evidence(sample, count), None):
        notice(
            f"{stations.label}: {evidence}. The fit takes them as given, and may be wrong: check "
            "the columns and --ellipsoid."
        )


def notice_other_heights(stations: Stations) -> None:
    """Over a large area, latitudes and longitudes alone predict the change of height."""
    if not stations.has_heights.any():
        return
    every = np.ones(len(stations), bool)
    level = ParameterFit(replace(stations, uses_heights=False), 3).result(every)
    whole = ParameterFit(stations, 3).result(every)
    difference = float(np.linalg.norm(whole.values - level.values))
    if not level.fixed and difference > max(5.0, 10 * np.linalg.norm(level.sigmas)):
        notice(
            f"{stations.label}: the heights move the three shifts by {difference:.0f} m from what "
            "latitudes and longitudes give. The network may have a scale (--form 4), or "
            "--ellipsoid may be wrong. If the heights are above sea level, give --no-heights."
        )
