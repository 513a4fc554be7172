"""Reduce ground observations and a model's values to the same quantity, to compare them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.evaluation.accuracy import commission_error, omission_errors
from geoidforge.formats.text.lines import naming_lines
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.model.ground_data import GroundPoints
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY, QUANTITIES, Quantity
from geoidforge.model.tides import c20_shift
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.synthesizer import Synthesizer
from geoidforge.wgs84.ellipsoid import WGS84, LevelEllipsoid

_LOVE_H2 = 0.6078  # IERS Conventions 2010, 7.1.1
_TRUNCATIONS = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 5 / 8, 3 / 4, 7 / 8, 1)  # of the degree
_TIDE_WORDS = {"tide_free": "tide-free", "zero_tide": "zero-tide", "mean_tide": "mean-tide"}


@dataclass(frozen=True)
class Reduced:
    points: GroundPoints
    quantity: Quantity
    observed: Floats
    height: Floats  # above the ellipsoid, where the model is evaluated
    reduction: str  # in words

    def of(self, geoid: Geoid) -> Floats:
        latitude, longitude = self.points.latitude, self.points.longitude
        with naming_lines(self.points.label, self.points.lines):
            if self.quantity == GEOID_HEIGHT:
                return geoid.at_points(latitude, longitude)
            model = geoid.require_model(f"the {self.quantity.long_name}")
            return self.quantity.of(Synthesizer(model).potential(latitude, longitude, self.height))


def _permanent_tide(radius: float, latitude: Floats, system: str) -> tuple[Floats, Floats]:
    """Return how far the crust and the geoid lie above their tide-free places (Ekman 1989)."""
    shape = radius * np.sqrt(5) * (1.5 * np.sin(np.radians(latitude)) ** 2 - 0.5)
    direct = 0.0 if system == "tide_free" else c20_shift("zero_tide", "mean_tide")
    return shape * _LOVE_H2 * direct, shape * c20_shift("tide_free", system)


def _tide_change(
    radius: float, latitude: Floats, of_h: str, of_levelled: str, of_geoid: str
) -> Floats:
    """Return the amount to add to h − H to convert it to the geoid's tide system."""
    (crust, _), (levelled_crust, levelled_geoid), (_, geoid) = (
        _permanent_tide(radius, latitude, system) for system in (of_h, of_levelled, of_geoid)
    )
    return (levelled_crust - levelled_geoid) - crust + geoid


def tide_change(geoid: Geoid, latitude: Floats, tide_systems: Sequence[str | None]) -> Floats:
    """Return the amount to add to h − H to convert it to the geoid's tide system.

    `tide_systems` are those of h and of H. None means the same as the geoid's.
    """
    if not any(tide_systems):
        return np.zeros(np.shape(latitude))
    conventions = geoid.description.conventions
    if (of_geoid := conventions.tide_system or "unknown") == "unknown":
        advice = "State it with --tide-system."
        if not geoid.model:
            advice = "Without the tide options, the heights are taken to be in the grid's system."
        raise InputError(
            f"the heights' tide system is given, but {geoid.label}'s is unknown. {advice}"
        )
    of_h, of_levelled = (system or of_geoid for system in tide_systems)
    radius = conventions.radius or WGS84.semimajor_axis
    return _tide_change(radius, latitude, of_h, of_levelled, of_geoid)


def height_difference(points: GroundPoints) -> Floats:
    """Return h − H."""
    values = points.values
    if "geoid_height" in values:
        return values["geoid_height"]
    return values["ellipsoid_height"] - values["levelled_height"]


def notice_other_surface(grid: Geoid, are_normal: bool) -> None:
    """Warn if normal heights meet a geoid grid, which cannot be turned into a quasi-geoid."""
    about = grid.description
    if are_normal and (about.surface == "geoid" or about.conventions.uses_correction):
        notice(
            f"{grid.label} is a geoid, but normal heights are above a quasi-geoid. In mountains "
            "the two are decimetres apart. A model's coefficients give either."
        )


def reduce_levelling(
    geoid: Geoid, points: GroundPoints, are_normal: bool, tide_systems: Sequence[str | None]
) -> Reduced:
    """`tide_systems` are as for `tide_change`."""
    values = points.values
    observed = height_difference(points) + tide_change(geoid, points.latitude, tide_systems)
    tides = "No change of tide system or frame is made."
    if any(tide_systems):
        of_geoid = str(geoid.description.conventions.tide_system)
        of_h, of_levelled = (system or of_geoid for system in tide_systems)
        tides = (
            f"h is {_TIDE_WORDS[of_h]} and H is {_TIDE_WORDS[of_levelled]}; their difference is "
            f"taken to the {'model' if geoid.model else 'grid'}'s {_TIDE_WORDS[of_geoid]} system."
        )
    if not geoid.model:
        notice_other_surface(geoid, are_normal)
        words = f"h − H is held against the grid's value. {tides}"
        return Reduced(points, GEOID_HEIGHT, observed, np.zeros(len(observed)), words)
    if not are_normal:
        words = f"h − H is held against the geoid height N. {tides}"
        return Reduced(points, GEOID_HEIGHT, observed, np.zeros(len(observed)), words)
    if "ellipsoid_height" in values:
        height = values["ellipsoid_height"]
    elif "levelled_height" in values:
        height = values["levelled_height"] + observed
    else:
        raise InputError(
            f"{points.label} has only the difference of its heights, but the height anomaly "
            "depends on the height too. Add a column with h or H."
        )
    words = f"H is a normal height, so h − H is held against the height anomaly at h. {tides}"
    return Reduced(points, QUANTITIES["height_anomaly"], observed, height, words)


def free_air_anomalies(
    points: GroundPoints, field: LevelEllipsoid, atmosphere: str | None
) -> tuple[Floats, str]:
    """Return the anomalies in mGal, and their reduction in words.

    `atmosphere` is "add" or "omit"; by default it is added to gravity, but not to anomalies.
    """
    height = points.values["levelled_height"]
    if "gravity" in points.values:
        normal = field.gravity_at(*field.meridian_position(points.latitude, height))
        observed = points.values["gravity"] - 1e5 * normal
        words = (
            f"The observed anomaly is gravity less {field.name}'s normal gravity at the height H"
        )
    else:
        observed = points.values["anomaly"]
        words = "The observed anomaly is the file's free-air one"
    if atmosphere == "add" or (not atmosphere and "gravity" in points.values):
        observed = observed + 0.87 * np.exp(-0.116 * (np.maximum(height, 0) / 1000) ** 1.047)
        words += ", plus 0.87 exp(−0.116 H^1.047) mGal for the atmosphere, with H in km."
    else:
        words += ", with nothing added for the atmosphere."
    return observed, words


def reduce_gravity(geoid: Geoid, points: GroundPoints, atmosphere: str | None) -> Reduced:
    field = geoid.require_model("a comparison with gravity").normal_field
    observed, words = free_air_anomalies(points, field, atmosphere)
    words += " The model's is its gravity anomaly at H + N."
    height = points.values["levelled_height"]
    ellipsoid_height = height + geoid.at_points(points.latitude, points.longitude)
    return Reduced(points, GRAVITY_ANOMALY, observed, ellipsoid_height, words)


def by_truncation(data: Reduced, model: Model, filler: Model | None) -> dict[int, Floats]:
    """Return the model's values cut at several degrees, with the higher ones from `filler`."""
    if filler and filler.max_degree <= model.max_degree:
        notice(
            f"{filler.name} has no degrees above {model.name}'s, so it adds nothing to the whole."
        )
    whole = data.of(SeriesGeoid(filler)) if filler else 0
    found = {}
    for degree in sorted({max(2, round(share * model.max_degree)) for share in _TRUNCATIONS}):
        is_filled = filler and degree < filler.max_degree
        # Without a filler, the full model is not cut, so it keeps a correction of higher degree.
        is_cut = is_filled or degree < model.max_degree
        found[degree] = data.of(SeriesGeoid(model.truncated(degree) if is_cut else model))
        if filler and is_filled:
            found[degree] += whole - data.of(SeriesGeoid(filler.truncated(degree)))
    return found


def predicted_errors(model: Model, filler: Model | None, unit: str) -> dict[str, float | None]:
    """Return the RMS errors of NGA.SIG.0025 5.5.1, in m or mGal, over the whole globe."""
    errors, last = commission_error(model).by_degree, model
    if filler and filler.max_degree > model.max_degree:
        errors = np.concatenate([errors, commission_error(filler).by_degree[len(errors) :]])
        last = filler
    if unit == "mGal":
        errors = errors * (np.arange(len(errors)) - 1) * 1e5 * model.gm / model.radius**3
    omission = float(omission_errors(last)[unit == "mGal"][-1])
    is_known = not np.isnan(errors[2:]).all()
    commission = float(np.sqrt(np.nansum(errors**2))) if is_known else None
    return {"commission": commission, "omission": omission}
