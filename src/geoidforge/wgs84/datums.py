"""Take points from one datum to another, by way of WGS 84."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError, excerpt, notice, suggestion
from geoidforge.support.arrays import Floats, coordinates, refuse_points, wrap_longitude
from geoidforge.wgs84.datum_catalogue import Datum, Route, ellipsoids, find_datum
from geoidforge.wgs84.ellipsoid import Ellipsoid
from geoidforge.wgs84.regression import Regression
from geoidforge.wgs84.shifts import ZERO, DopplerFrame, Molodensky, Similarity, Triple

METHODS = ("molodensky", "geocentric")
_FAR = 2.0  # degrees outside a shift's area


def _numbers(
    values: Sequence[float | str], count: int, what: str, largest: float
) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) != count or not all(abs(number) <= largest for number in numbers):
        raise InputError(f"{what}, each at most {largest:g} in size.")
    return numbers


def _triple(values: Sequence[float], what: str, largest: float) -> Triple:
    x, y, z = _numbers(values, 3, what, largest)
    return x, y, z


def find_ellipsoid(given: str | Sequence[float | str]) -> Ellipsoid:
    """Take a code; or a and 1/f, as two numbers or as text with a comma between them."""
    if isinstance(given, str) and "," in given:
        given = given.split(",")
    if isinstance(given, str):
        if given.upper() not in ellipsoids():
            raise InputError(
                f"{excerpt(given)} is not an ellipsoid's code. {suggestion(given, ellipsoids())}"
            )
        return ellipsoids()[given.upper()]
    a, inverse = _numbers(given, 2, "an ellipsoid is a code, or a and 1/f", 1e7)
    if not (math.isclose(a, 6.378e6, rel_tol=0.01) and 100 < inverse < 1000):
        raise InputError(f"a = {a:g} m and 1/f = {inverse:g} are not an ellipsoid for the Earth.")
    return Ellipsoid("custom", a, 1 / inverse)


def custom_datum(
    ellipsoid: str | Sequence[float],
    shift: Sequence[float],
    *,
    scale: float = 0.0,
    rotation: Sequence[float] = ZERO,
    initial_point: Sequence[float] = ZERO,
) -> Datum:
    """Define a datum by its parameters to WGS 84, as in TR 8350.2, equation 7-3.

    With a scale or a rotation, the geocentric route is always taken.

    Parameters
    ----------
    ellipsoid
        A code of the report's Appendix A, such as "IN"; or a in metres, and 1/f.
    shift
        ΔX, ΔY and ΔZ, in metres.
    scale
        In parts per million.
    rotation
        ε, ψ and ω about X, Y and Z, in arc seconds, in EPSG's "coordinate frame" convention.
    initial_point
        X0, Y0 and Z0, in metres, about which scale and rotation act.

    Returns
    -------
    Datum
        For any function that takes a datum's code.

    Examples
    --------
    >>> mine = gf.custom_datum("WE", (100, 0, 0))
    >>> print(f"{gf.transform_datum(0, 0, source=mine)[2]:.3f}")
    100.000
    """
    similarity = Similarity(
        find_ellipsoid(ellipsoid),
        _triple(shift, "a shift is three numbers of metres", 20_000),
        _numbers([scale], 1, "a scale is a number of parts per million", 1000)[0],
        _triple(rotation, "a rotation is three numbers of arc seconds", 100),
        _triple(initial_point, "an initial point is X, Y and Z in metres", 7e6),
    )
    if 0 < math.hypot(*similarity.initial_point) < 6e6:
        raise InputError("an initial point is X, Y and Z in metres, on the Earth's surface.")
    is_shift = similarity.scale == 0 and similarity.rotation == ZERO
    return Datum("custom", "", "", Molodensky(similarity) if is_shift else similarity)


def as_datum(given: str | Path | Datum) -> Datum:
    """Take what a user gives for a datum: a code, a name, or a file of fit-datum."""
    if isinstance(given, Datum):
        return given
    if isinstance(given, Path) or str(given).lower().endswith(".json"):
        from geoidforge.wgs84.datum_file import read_datum_file

        return read_datum_file(Path(given))
    return find_datum(str(given))


def _refuse_choice(datum: Datum, points: Floats) -> None:
    covering = [each for each in datum.choices if each.covers(points[0], points[1]).all()]
    listed = "; ".join(f"{each.code} ({each.short_area})" for each in covering or datum.choices)
    which = "one whose area holds the position" if covering else "one by its area"
    raise InputError(f"{datum.code} has several shifts. Name {which}: {listed}.")


def _route(datum: Datum, method: str, points: Floats) -> Route | None:
    if datum.choices:
        _refuse_choice(datum, points)
    if datum.needs_file:
        raise InputError(f"{datum.code} is a fitted datum. Give the .json file that has this code.")
    for message in datum.notices:
        notice(message)
    if not (datum.outline or datum.covers(points[0], points[1], _FAR).all()):
        notice(
            f"a point is far outside the area of {datum.code} ({datum.short_area}), so the shift "
            "may be off by tens of metres or more. Find another with geoidforge datum --list."
        )
    if method == "geocentric" and isinstance(datum.route, Molodensky | DopplerFrame):
        return datum.route.exact
    if method == "geocentric" and isinstance(datum.route, Regression):
        notice(f"{datum.code} is a set of regression equations, to which no method applies.")
    return datum.route


def _move(datum: Datum, points: Floats, is_forward: bool, method: str, allow_gaps: bool) -> Floats:
    """Go to WGS 84, or back from it."""
    route = _route(datum, method, points)
    if route is None:
        return points
    if isinstance(route, Regression):
        return (route.to_wgs84 if is_forward else route.from_wgs84)(points, allow_gaps)
    moved = route.to_wgs84(points) if is_forward else route.from_wgs84(points)
    local = points if is_forward else moved
    if datum.outline and (outside := ~datum.outline.contains(local[0], local[1])).any():
        if allow_gaps:
            return np.where(outside, np.nan, moved)
        notice(
            f"a point is outside {datum.area}, where the errors may be far larger than at the "
            "stations. In a list, --outside empty leaves such points without a result."
        )
    return moved


def transform_datum(
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike = 0.0,
    *,
    source: str | Path | Datum,
    target: str | Path | Datum = "WGS84",
    method: str = "molodensky",
    allow_gaps: bool = False,
) -> tuple[Floats, Floats, Floats]:
    """Return latitude, longitude (-180 to 180) and ellipsoid height on the target datum.

    With `allow_gaps`, a point outside the area of a regression set or a fitted datum gets NaN.
    """
    if method not in METHODS:
        raise InputError(
            f"{excerpt(str(method))} is not a method. {suggestion(str(method), METHODS)}"
        )
    ends = as_datum(source), as_datum(target)
    given = coordinates(latitude, longitude, height)
    points = np.array([values.ravel() for values in given])
    refuse_points(
        ~((points[2] > -1e5) & (points[2] < 1e8)),
        lambda i: f"a height of {points[2, i]:g} m is not near the Earth's surface.",
    )
    points = _move(ends[0], points, True, method, allow_gaps)
    known = ~np.isnan(points[0])
    points[:, known] = _move(ends[1], points[:, known], False, method, allow_gaps)
    lat, lon, h = points.reshape(3, *given[0].shape)
    return np.asarray(lat), wrap_longitude(lon), np.asarray(h)
