"""Derive a datum's transformation to WGS 84 from stations: TR 8350.2, 7.3."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from geoidforge.errors import InputError, notice
from geoidforge.fitting.datum_area import StationArea
from geoidforge.fitting.datum_mistakes import (
    notice_mistakes,
    notice_other_heights,
    plausible_stations,
)
from geoidforge.fitting.datum_parameters import FittedParameters, ParameterFit, north_east_up
from geoidforge.fitting.datum_regression import RegressionFit
from geoidforge.fitting.datum_screening import best_majority, cross_validated, without_blunders
from geoidforge.support.arrays import Floats
from geoidforge.support.blas_threads import one_blas_thread
from geoidforge.wgs84.common_stations import Stations
from geoidforge.wgs84.datum_file import Definition, first_fault
from geoidforge.wgs84.ellipsoid import WGS84
from geoidforge.wgs84.outline import Outline
from geoidforge.wgs84.regression import LARGEST_DEPARTURE
from geoidforge.wgs84.shifts import Similarity, to_cartesian

REGRESSION = "regression"
FORMS = ("3", "4", "7", REGRESSION)
_FEWEST_FOR_REGRESSION = 6


@dataclass(frozen=True)
class DatumFit:
    """Residuals have rows of north, east and up in metres: given less computed."""

    definition: Definition
    parameters: FittedParameters  # for a regression, its mean shift
    used: np.ndarray
    is_repeated: np.ndarray  # An earlier row has the same numbers.
    residuals: Floats
    left_out_residuals: Floats  # from a fit without that station

    @property
    def is_blunder(self) -> np.ndarray:
        return ~self.used & ~self.is_repeated


@dataclass(frozen=True)
class _Outcome:
    used: np.ndarray
    parameters: FittedParameters
    outline: Outline
    residuals: Floats
    left_out_residuals: Floats
    equations: dict[str, Any] | None = None


def horizontal_rms(residuals: Floats) -> float:
    return float(np.sqrt(np.mean(residuals[0] ** 2 + residuals[1] ** 2)))


def _fewest(stations: Stations, form: str) -> int:
    """Return the fewest stations that leave some redundancy, from which to estimate sigmas."""
    if form == REGRESSION:
        return _FEWEST_FOR_REGRESSION
    if form == "7":
        return 3 if stations.has_heights.sum() >= 2 else 4
    return 2


def _require_enough(stations: Stations, form: str) -> None:
    label, what = stations.label, f"--form {form}"
    if len(stations) < (fewest := _fewest(stations, form)):
        raise InputError(
            f"{label} has too few stations: {what} needs {fewest} here, and there are "
            f"{len(stations)} without repeats and blunders."
        )
    area = StationArea(stations.local)
    if form != "3" and area.is_one_place:
        raise InputError(
            f"{label}: the stations are all at one place, which determines only a shift. Give "
            "--form 3."
        )
    if form == REGRESSION and (area.is_line or area.goes_round):
        cause = "lie on a line" if area.is_line else "go round the globe or a pole"
        raise InputError(
            f"{label}: the stations {cause}, so polynomials in latitude and longitude cannot be "
            "fitted. Give --form 3, 4 or 7."
        )


def _screened(fit: ParameterFit, fewest: int) -> np.ndarray:
    majority = best_majority(fit.trial, fit.changes, fewest)
    return without_blunders(fit.trial, majority, np.ones_like(majority), fewest)


def _fit_parameters(stations: Stations, form: str, keep_blunders: bool) -> _Outcome:
    fit = ParameterFit(stations, int(form))
    used = np.ones(len(stations), bool)
    if not keep_blunders:
        used = _screened(fit, _fewest(stations, form))
        _require_enough(stations.only(used), form)
    parameters = fit.result(used)
    residuals_of = partial(fit.residuals, free=parameters.free)
    outline = StationArea(stations.local[:, used]).for_parameters()
    left_out = cross_validated(residuals_of, used, stations.local)
    return _Outcome(used, parameters, outline, residuals_of(used), left_out)


def _regression_over(stations: Stations, used: np.ndarray) -> RegressionFit:
    _require_enough(stations.only(used), REGRESSION)
    area = StationArea(stations.local[:, used])
    outline, levelled = area.for_regression(), used & stations.has_heights
    # An equation for height needs heights over most of the area.
    fits_heights = levelled.sum() >= _FEWEST_FOR_REGRESSION
    if fits_heights and levelled.sum() < used.sum():
        reach = StationArea(stations.local[:, levelled]).for_regression()
        fits_heights = reach.contains(*stations.local[:2, used]).mean() > 0.9
    k = float(f"{1 / area.half_extent:.6g}")
    return RegressionFit(stations, outline, area.middle, k, bool(fits_heights))


def _fit_regression(stations: Stations, keep_blunders: bool) -> _Outcome:
    used = np.ones(len(stations), bool)
    if not keep_blunders:
        # Seven parameters cannot bend towards a large blunder, as polynomials would.
        used = _screened(ParameterFit(stations, 7), _FEWEST_FOR_REGRESSION)
        fit = _regression_over(stations, used)
        eligible = fit.outline.contains(*stations.local[:2])
        used = without_blunders(fit.trial, used, eligible, _FEWEST_FOR_REGRESSION)
    fit = _regression_over(stations, used)
    shift = ParameterFit(stations, 3)
    mean, terms = shift.result(used), fit.terms(used)

    def residuals_of(some: np.ndarray) -> Floats:
        residuals = fit.residuals(some)
        if "dh" not in terms and stations.has_heights.any():
            residuals[2] = shift.residuals(some, mean.free)[2]
        return residuals

    departure = np.nanmax(np.abs(shift.residuals(used, mean.free)[:, used]))
    largest = max(LARGEST_DEPARTURE, float(np.ceil(3 * departure)))
    equations = {"origin": fit.origin, "k": fit.k, "largest_departure": largest, "dh": None} | terms
    left_out = cross_validated(residuals_of, used, stations.local)
    return _Outcome(used, mean, fit.outline, residuals_of(used), left_out, equations)


def _definition(stations: Stations, form: str, ellipsoid: str, outcome: _Outcome) -> Definition:
    # Each last digit is less than 0.01 mm on the ground.
    digits = zip(outcome.parameters.values.tolist(), (5, 5, 5, 6, 7, 7, 7), strict=True)
    values = [round(value, places) + 0.0 for value, places in digits]
    parameters = {"shift": values[:3], "scale": values[3], "rotation": values[4:]}
    rms = horizontal_rms(outcome.left_out_residuals[:, outcome.used])
    try:
        return Definition.model_validate(
            {
                "form": form,
                "ellipsoid": ellipsoid,
                "parameters": parameters | {"convention": "coordinate_frame"},
                "equations": outcome.equations,
                "outline": outcome.outline.wkt,
                "stations": int(outcome.used.sum()),
                "stations_with_heights": int(stations.has_heights[outcome.used].sum()),
                "cross_validated_rms": round(rms, 4),
            }
        )
    except ValidationError as error:
        raise InputError(
            f"{stations.label}: the fit is beyond any geodetic datum ({first_fault(error)}). Look "
            "for blunders and mixed-up columns, or fit fewer parameters."
        ) from None


def _gross_residuals(stations: Stations, similarity: Similarity) -> Floats:
    """Residuals of stations that are kilometres off. The horizontal size is the whole chord."""
    local = np.nan_to_num(stations.local)
    computed, given = similarity.to_wgs84(local), stations.wgs84.copy()
    up = np.where(stations.has_heights, given[2] - computed[2], np.nan)
    given[2] = computed[2] = 0
    chords = (to_cartesian(WGS84, given) - to_cartesian(WGS84, computed)).T
    north, east, _ = np.einsum("dsa,sa->ds", north_east_up(computed), chords)
    azimuth, length = np.arctan2(east, north), np.linalg.norm(chords, axis=1)
    return np.array([length * np.cos(azimuth), length * np.sin(azimuth), up])


def _notice_doubts(stations: Stations, form: str, outcome: _Outcome) -> None:
    sound = stations.only(outcome.used)
    notice_mistakes(sound, 3 if form == REGRESSION else int(form))
    if form == "3":
        notice_other_heights(sound)
    if fixed := outcome.parameters.fixed:
        cause = "these stations" if sound.has_heights.any() else "these stations without heights"
        notice(f"{stations.label}: not determined by {cause}, and fixed at 0: {'; '.join(fixed)}.")
    if len(sound) < 0.8 * len(stations):
        notice(
            f"{stations.label}: over a fifth of the stations are left out as blunders. The list "
            "may mix two datums or two kinds of height, or need a --form with more parameters."
        )


@one_blas_thread()
def fit_datum(given: Stations, form: str, ellipsoid: str, keep_blunders: bool = False) -> DatumFit:
    """`ellipsoid` is the stations' own, as the datum's file is to name it."""
    numbers = np.nan_to_num(np.vstack([given.local, given.wgs84]), nan=np.inf)
    _, first, same = np.unique(numbers, axis=1, return_index=True, return_inverse=True)
    original = first[same.ravel()]
    is_repeated = original != np.arange(len(given))
    if is_repeated.any():
        notice(
            f"{given.label}, line {given.lines[np.argmax(is_repeated)]} repeats an earlier "
            f"station, which counts once; rows like that: {is_repeated.sum():,}."
        )
    is_plausible = plausible_stations(given)
    taken = is_plausible & ~is_repeated
    stations = given.only(taken)
    _require_enough(stations, form)
    if form == REGRESSION:
        outcome = _fit_regression(stations, keep_blunders)
    else:
        outcome = _fit_parameters(stations, form, keep_blunders)
    _notice_doubts(stations, form, outcome)
    definition = _definition(stations, form, ellipsoid, outcome)

    used = np.zeros(len(given), bool)
    used[taken] = outcome.used
    both = np.empty((2, 3, len(given)))
    both[:, :, taken] = outcome.residuals, outcome.left_out_residuals
    # Polynomials are meaningless outside their area, so there the mean shift gives the residual.
    is_far = ~is_plausible | ~(used | outcome.outline.contains(*given.local[:2]))
    both[:, :, is_far] = _gross_residuals(given.only(is_far), definition.similarity)
    residuals, left_out = both[:, :, original]
    return DatumFit(definition, outcome.parameters, used, is_repeated, residuals, left_out)
