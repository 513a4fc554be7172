"""Array types, and the validation that all input coordinates go through."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geoidforge.errors import InputError, notice
from geoidforge.support.limits import MAX_VALID_HEIGHT

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class PointError(InputError):
    """One point among many cannot be used; `index` lets a caller name its line."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def refuse_points(bad: NDArray[np.bool_], message: Callable[[int], str]) -> None:
    """Raise for the first point that `bad` marks, if there is one."""
    if bad.any():
        index = int(np.argmax(bad))
        raise PointError(message(index), index)


def with_mask(value: Any) -> np.ma.MaskedArray:
    """Return a caller's values with their mask, which NumPy would drop from a dask array."""
    return np.ma.asarray(value.compute() if hasattr(value, "__dask_graph__") else value)


def coordinates(
    latitude: ArrayLike, longitude: ArrayLike, height: ArrayLike = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Return geodetic coordinates as checked arrays of one shape."""
    try:
        lat, lon, h = np.broadcast_arrays(
            *(np.asarray(v, float) for v in (latitude, longitude, height))
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"coordinates must be numbers of matching shapes: {error}") from None

    def bad_latitude(i: int) -> str:
        swapped = abs(lat.flat[i]) <= 360 and abs(lon.flat[i]) <= 90
        hint = " Are latitude and longitude swapped?" if swapped else ""
        if abs(lat.flat[i]) > 1000:
            hint = " If the coordinates are projected, name their system with --crs."
        return f"latitude {lat.flat[i]:.12g} is outside -90 to 90.{hint}"

    refuse_points(~(np.abs(lat) <= 90), bad_latitude)
    refuse_points(
        ~(np.abs(lon) <= 360), lambda i: f"longitude {lon.flat[i]:.12g} is outside -360 to 360."
    )
    refuse_points(~np.isfinite(h), lambda i: f"height {h.flat[i]} is not a finite number.")
    return lat, lon, h


def wrap_longitude(longitude: ArrayLike) -> Floats:
    """Bring longitudes into -180 to 180, leaving those that are there as they are."""
    lon = np.asarray(longitude, float)
    return np.where(np.abs(lon) <= 180, lon, (lon + 180) % 360 - 180)


def describe_place(latitude: float, longitude: float, decimals: int = 5) -> str:
    """Format a position as NGA.SIG.0025 5.1.3 asks: +DD.ddddd +DDD.ddddd."""
    lat, lon = (
        # Round to decimal first, so that a typed 5 always rounds up, even if its double is just
        # below.
        Decimal(f"{float(angle):.{decimals + 6}f}").quantize(
            Decimal(10) ** -decimals, ROUND_HALF_UP
        )
        for angle in (latitude, wrap_longitude(longitude))
    )
    return f"{lat:+z0{decimals + 4}f} {lon:+z0{decimals + 5}f}"


def notice_invalid_heights(orthometric: Floats) -> None:
    if ((orthometric < -0.0005) | (orthometric > MAX_VALID_HEIGHT)).any():
        notice(
            "a point is outside the model's validity range, which is from the geoid to "
            f"{MAX_VALID_HEIGHT // 1000} km above it (NGA.SIG.0025 5.2). Its result is still given."
        )


def unpacked(
    stored: NDArray[np.generic], scale: float, offset: float, no_data: float | None
) -> Floats:
    """Apply a file's scale and offset to its stored numbers, and turn nodata into NaN."""
    with np.errstate(invalid="ignore", over="ignore"):  # A damaged file can hold any number.
        values = np.array(stored, np.float64) * scale + offset
    if no_data is not None:
        values[stored == no_data] = np.nan
    return values
