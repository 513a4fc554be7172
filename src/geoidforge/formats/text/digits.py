"""Format millions of numbers at once, with the digits that `printf` would give."""

from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from geoidforge.support.arrays import Floats, Integers

Characters = NDArray[np.uint8]

_SMALLEST = 1e-100  # Fortran's E format has two places for the exponent
_POWERS = range(-100, 120)


@cache
def _four_digits() -> NDArray[np.uint32]:
    return np.frombuffer(b"".join(b"%04d" % number for number in range(10_000)), np.uint32)


@cache
def _powers_of_ten() -> tuple[Floats, Floats]:
    """Return each power of ten as the sum of two doubles."""
    exact = [Fraction(10) ** power for power in _POWERS]
    return np.array([float(x) for x in exact]), np.array(
        [float(x - Fraction(float(x))) for x in exact]
    )


def zero_filled(numbers: Integers, width: int) -> Characters:
    groups = np.empty((len(numbers), -(-width // 4)), np.uint32)
    for place in range(groups.shape[1] - 1, -1, -1):
        higher = numbers // 10_000
        groups[:, place] = _four_digits()[numbers - higher * 10_000]
        numbers = higher
    return groups.view(np.uint8)[:, -width:]


def fortran_i(numbers: Integers, width: int) -> Characters:
    """Return small natural numbers as Fortran's Iw, one row of characters each."""
    table = b"".join(b"%*d" % (width, number) for number in range(numbers.max() + 1))
    return np.frombuffer(table, np.uint8).reshape(-1, width).take(numbers, axis=0)


def _halves(x: Floats) -> tuple[Floats, Floats]:
    big = x * 134217729.0
    high = big - (big - x)
    return high, x - high


def _rounded_product(x: Floats, power: Integers) -> Integers:
    """Return x × 10^power to the nearest integer; Dekker's exact product keeps all 17 digits."""
    high, low = (table[power - _POWERS.start] for table in _powers_of_ten())
    product = x * high
    (x1, x2), (h1, h2) = _halves(x), _halves(high)
    error = ((x1 * h1 - product) + x1 * h2 + x2 * h1) + x2 * h2 + x * low
    whole = np.rint(product)
    return whole.astype(np.int64) + np.rint((product - whole) + error).astype(np.int64)


def _decimal_parts(values: Floats, digits: int) -> tuple[Integers, Integers]:
    """Return the digits after "0." as a whole number, and the power of ten."""
    size = np.abs(values)
    zero = size < _SMALLEST
    size[zero] = 0.5
    exponent = np.floor(np.log10(size)).astype(np.int64) + 1
    mantissa = _rounded_product(size, digits - exponent)

    def shift(chosen: NDArray[np.bool_], step: int) -> None:
        exponent[chosen] += step
        mantissa[chosen] = _rounded_product(size[chosen], digits - exponent[chosen])

    shift(mantissa <= 10 ** (digits - 1), -1)  # near a power of ten, the logarithm rounds up
    shift(mantissa >= 10**digits, 1)  # rounding carried into a new digit
    mantissa[zero] = 0
    return mantissa, exponent


def as_printed(values: Floats, digits: int) -> Floats:
    """Round values to the digits of Fortran's Ew.d, so that they print as the originals do."""
    mantissa, exponent = _decimal_parts(values, digits)
    power = _powers_of_ten()[0][digits - exponent - _POWERS.start]
    return np.copysign(mantissa / power, values) + 0.0


def fortran_e(values: Floats, width: int, digits: int) -> Characters:
    """Return numbers below 1e99 as Fortran's Ew.d, such as -0.484165E-03."""
    mantissa, exponent = _decimal_parts(values, digits)
    out = np.empty((len(values), width), np.uint8)
    out[:] = np.frombuffer((b"0." + b"0" * digits + b"E+00").rjust(width), np.uint8)
    out[:, -digits - 7] = np.where((values < 0) & (mantissa > 0), ord("-"), ord(" "))
    out[:, -digits - 4 : -4] = zero_filled(mantissa, digits)
    out[:, -3] = np.where(exponent < 0, ord("-"), ord("+"))
    out[:, -2:] = zero_filled(np.abs(exponent), 2)
    return out


def fixed_point_lines(values: Floats, decimals: int) -> bytes:
    """Return each row as a line of numbers with single spaces; zero never has a sign."""
    units = np.rint(values * 10**decimals).astype(np.int64).ravel()
    low, high = int(units.min()), int(units.max())
    if high - low < len(units) // 2:  # A smooth field takes few values: format each once.
        table = _fixed_point(np.arange(low, high + 1), decimals)
        words = table.take(units - low, axis=0)
    else:
        words = _fixed_point(units, decimals)
    words[values.shape[1] - 1 :: values.shape[1], -1] = ord("\n")
    return words.tobytes().replace(b"\0", b"")


def _fixed_point(units: Integers, decimals: int) -> Characters:
    """Return one row of characters a number, with zero bytes for padding and a space to end."""
    whole, fraction = np.divmod(np.abs(units), 10**decimals)
    places = len(str(whole.max()))
    words = np.empty((len(units), places + decimals + 3), np.uint8)
    words[:, 0] = np.where(units < 0, ord("-"), 0)
    words[:, 1 : places + 1] = zero_filled(whole, places)
    for place in range(1, places):
        words[whole < 10 ** (places - place), place] = 0
    words[:, places + 1] = ord(".")
    words[:, places + 2 : -1] = zero_filled(fraction, decimals)
    words[:, -1] = ord(" ")
    return words
