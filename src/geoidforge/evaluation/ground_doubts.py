"""Detect misread ground data (wrong unit, sign or column), and name the likely cause."""

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.evaluation.ground_comparison import Reduced
from geoidforge.model.ground_data import GroundPoints
from geoidforge.support.arrays import Floats

_FOOT = 0.3048
_FREE_AIR = 0.3086  # mGal a metre
_GRAVITY_UNITS = {"m/s2": 9.8, "gal": 980, "mgal": 980_000, "gu": 9_800_000, "ugal": 980_000_000}
_HIGHEST_GROUND, _LARGEST_ANOMALY = 20_000, 1500
_TWO_UNITS = "add (ft) or (ftUS) to their title and (m) to the other's, and give no --height-unit."


def _size(values: Floats) -> float:
    return float(np.median(np.abs(values)))


def refuse_other_units(points: GroundPoints) -> None:
    """Refuse values whose size alone shows a wrong unit or column. No model is needed."""
    for role in ("ellipsoid_height", "levelled_height"):
        if role in points.values and (size := _size(points.values[role])) > _HIGHEST_GROUND:
            raise InputError(
                f"{points.label}: the {role.replace('_', ' ')}s are about {size:,.0f} m. Are the "
                "columns swapped, or in another unit? Name them with the column options."
            )
    for role in {"gravity", "anomaly"} & points.values.keys():
        size = _size(points.values[role])
        unit = next((u for u, g in _GRAVITY_UNITS.items() if abs(size / g - 1) < 0.007), None)
        if role == "anomaly" and size > _LARGEST_ANOMALY:
            advice = "If they are in another unit, give --gravity-unit."
            if unit:
                advice = "If they are observed gravity, name their column with --gravity-column."
        elif role == "gravity" and unit != "mgal":
            advice = f"If it is in {unit}, give --gravity-unit {unit}."
            if not unit or np.ptp(points.values[role]) > 0.02 * size:
                advice = "If these are free-air anomalies, name their column with --anomaly-column."
        else:
            continue
        raise InputError(f"{points.label}: its {role} is about {size:.7g}, read as mGal. {advice}")


def _other_readings(data: Reduced) -> dict[str, Floats]:
    """Return the observations under each other possible reading, keyed by its advice."""
    values, observed = data.points.values, data.observed
    if "gravity" in values:
        in_feet = observed - _FREE_AIR * (1 - _FOOT) * values["levelled_height"]
        return {"The heights seem to be in feet: give --height-unit ft or usft.": in_feet}
    if "anomaly" in values:
        return {
            f"They seem to be in {unit}: give --gravity-unit {unit}.": observed * factor
            for unit, factor in (("gu", 0.1), ("ugal", 0.001))
        }
    readings = {
        "The heights seem to be in feet: give --height-unit ft or usft.": observed * _FOOT,
    }
    if "geoid_height" in values:
        return readings | {"The difference seems to be H - h: change its sign.": -observed}
    h, levelled = values["ellipsoid_height"], values["levelled_height"]
    return readings | {
        "The two heights seem to be swapped: name them with --ellipsoid-height-column and "
        "--levelled-height-column.": -observed,
        f"The ellipsoid heights seem to be in feet: {_TWO_UNITS}": h * _FOOT - levelled,
        f"The levelled heights seem to be in feet: {_TWO_UNITS}": h - levelled * _FOOT,
    }


def _scatter(values: Floats) -> float:
    return _size(values - np.median(values))


def refuse_better_reading(data: Reduced, modelled: Floats) -> None:
    """Refuse levelling that follows the geoid's shape far better if it is read another way.

    This finds swapped heights and feet even where the geoid is so near the ellipsoid that they
    cause little bias.
    """
    residuals = data.observed - modelled
    for cause, other in _other_readings(data).items() if len(residuals) >= 10 else ():
        # Reading metres as feet shrinks any scatter 3.3 times, so the gain must be greater.
        is_smoother = _scatter(other - modelled) < _scatter(residuals) / 5
        if is_smoother and _size(other - modelled) < 2:
            raise InputError(f"{data.points.label} does not follow the geoid's shape. {cause}")


def refuse_misreading(data: Reduced, modelled: Floats, omission: float) -> None:
    """Refuse data that are far from the model, if another reading of them fits it."""
    label, unit = data.points.label, data.quantity.unit.symbol
    residuals = data.observed - modelled
    # A levelling network's zero can be 2 m from the geoid.
    usual = 3 * omission + (2 if unit == "m" else 10)
    said = f"{label} misses the model by about {_size(residuals):,.1f} {unit}."
    if _size(residuals) > usual:
        readings = {cause: other - modelled for cause, other in _other_readings(data).items()}
        cause, best = min(readings.items(), key=lambda pair: _size(pair[1]))
        # A real bias can mimic a misreading, so the other reading's scatter must be small too.
        if _size(best) < min(usual, _size(residuals) / 2) and best.std() < 1.5 * residuals.std():
            raise InputError(f"{said} {cause}")
        notice(f"{said} Check its units, and that latitude and longitude are not swapped.")
    if "anomaly" in data.points.values and _size(data.observed) < _size(modelled) / 300:
        notice(
            f"{label} has anomalies of almost zero. If they are not in mGal, give --gravity-unit."
        )
