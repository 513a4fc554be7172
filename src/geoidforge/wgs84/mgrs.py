"""The Military Grid Reference System (NGA.STND.0037), for whole arrays at once.

A reference is truncated, never rounded, and stands for the south-west corner of its square. Text is
handled as rows of character codes.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from geoidforge.errors import excerpt
from geoidforge.support.arrays import Floats, Integers, refuse_points
from geoidforge.wgs84.ellipsoid import Ellipsoid
from geoidforge.wgs84.utm import (
    BANDS,
    FALSE_NORTHING,
    UPS,
    Utm,
    band_of,
    from_utm,
    to_utm,
    touches_band,
)

Texts = NDArray[np.str_]
Refuse = Callable[[np.ndarray, str], None]
_SQUARE, _ROW_CYCLE = 100_000, 20
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
# The halves of the polar caps, their columns' letters, and the numbers of their first squares.
_POLAR_HALVES = "ABYZ"
_POLAR_COLUMNS = ("JKLPQRSTUXYZ", "ABCFGHJKLPQR", "RSTUXYZ", "ABCFGHJ")
_FIRST_COLUMN, _FIRST_ROW = np.array([8, 20, 13, 20]), np.array([8, 8, 13, 13])
# Semimajor axes of Clarke 1866, Clarke 1880 and both of Bessel's, whose row letters are ten later.
_OLD_LETTERING = (6378206.4, 6378249.145, 6377397.155, 6377483.865)
# Added before truncating: a corner that is projected nanometres short must stay in its square.
_HAIR = 1e-6  # metres
_MOST_DIGITS = 8  # of each coordinate: a millimetre
_SLACK = 0.001  # degrees beyond a band, for references that were rounded
_ZERO = ord("0")


def _codes(texts: object, width: int) -> np.ndarray:
    return np.asarray(texts, f"U{width}").reshape(-1).view(np.int32).reshape(-1, width)


def _index(letters: str, codes: Integers) -> Integers:
    """Return each character's place in `letters`, or -1."""
    places = np.full(128, -1)
    places[_codes(letters, len(letters))[0]] = np.arange(len(letters))
    return places[np.minimum(codes, 127)]


def _row_offset(ellipsoid: Ellipsoid, zone: Integers) -> Integers:
    is_old = any(abs(ellipsoid.semimajor_axis - axis) < 0.1 for axis in _OLD_LETTERING)
    return 5 * (zone % 2 == 0) + (10 if is_old else 0)


def _digits(numbers: Integers, count: int) -> Integers:
    return _ZERO + numbers[:, None] // 10 ** np.arange(count)[::-1] % 10


def to_mgrs(ellipsoid: Ellipsoid, latitude: Floats, longitude: Floats) -> Texts:
    """Return references to 1 m, without spaces."""
    zone, is_north, *metres = to_utm(ellipsoid, latitude, longitude)
    easting, northing = np.floor(np.add(metres, _HAIR)).astype(np.int64)
    northing = np.where(is_north, northing, np.minimum(northing, FALSE_NORTHING - 1))
    column, row, letters = easting // _SQUARE, northing // _SQUARE, _codes(_LETTERS, 24)[0]
    codes = np.zeros((len(zone), 15), np.int32)
    codes[:, :2], codes[:, 2] = _digits(zone, 2), _codes(BANDS, 20)[0][band_of(latitude)]
    codes[:, 3] = letters[((zone - 1) % 3 * 8 + column - 1) % 24]
    codes[:, 4] = letters[(row + _row_offset(ellipsoid, zone)) % _ROW_CYCLE]
    codes[:, 5:10], codes[:, 10:] = _digits(easting, 5), _digits(northing, 5)

    polar = np.flatnonzero(zone == UPS)
    half = 2 * is_north[polar] + (column[polar] >= 20)
    codes[polar, 2] = _codes(_POLAR_HALVES, 4)[0][half]
    codes[polar, 3] = _codes(_POLAR_COLUMNS, 12)[half, column[polar] - _FIRST_COLUMN[half]]
    codes[polar, 4] = letters[row[polar] - _FIRST_ROW[half]]
    codes[polar] = np.pad(codes[polar, 2:], ((0, 0), (0, 2)))
    return codes.view("U15").ravel()


def _parts(texts: Texts, refuse: Refuse) -> tuple[Integers, Integers, Floats, Floats]:
    """Return the zones, the three letters, the metres within each square, and its size."""
    texts = np.strings.strip(texts)
    packed, width = np.strings.replace(texts, " ", ""), 5 + 2 * _MOST_DIGITS
    codes = _codes(packed, width + 1)
    codes = np.where((codes >= ord("a")) & (codes <= ord("z")), codes - 32, codes)
    is_digit = (codes >= _ZERO) & (codes < _ZERO + 10)
    lead = is_digit[:, 0] * (1 + is_digit[:, 1])  # the digits of the zone
    letters = np.take_along_axis(codes, lead[:, None] + np.arange(3), axis=1)
    count = np.strings.str_len(packed) - lead - 3
    refuse(
        ((letters < ord("A")) | (letters > ord("Z"))).any(axis=1)
        | (is_digit.sum(axis=1) != lead + count)
        | (count > 2 * _MOST_DIGITS),
        "is not a grid reference such as 18S UJ 23486 06483",
    )
    refuse(
        count % 2 == 1, "has an odd number of digits, so easting and northing cannot be told apart"
    )
    last_word = np.strings.str_len(texts) - np.strings.rfind(texts, " ") - 1
    refuse((last_word < count) & (2 * last_word != count), "has more digits in one coordinate")
    zone = np.where(
        lead == 2, 10 * codes[:, 0] + codes[:, 1] - 11 * _ZERO, lead * (codes[:, 0] - _ZERO)
    )
    refuse((lead > 0) & ((zone < 1) | (zone > 60)), "has a zone outside 1 to 60")
    metres, size = np.zeros((2, len(codes))), _SQUARE / 10.0 ** (count // 2)
    for place in range(count.max(initial=0) // 2):
        for axis in (0, 1):
            digit = codes[np.arange(len(codes)), lead + 3 + axis * (count // 2) + place] - _ZERO
            metres[axis] = np.where(place < count // 2, 10 * metres[axis] + digit, metres[axis])
    return zone, letters, metres * size, size


def _zone_squares(ellipsoid: Ellipsoid, zone: Integers, letters: Integers, refuse: Refuse) -> Utm:
    """Return the corners of the 100 km squares. Rows repeat every 2,000 km; the band picks one."""
    band, row = _index(BANDS, letters[:, 0]), _index(_LETTERS[:_ROW_CYCLE], letters[:, 2])
    column = _index(_LETTERS, letters[:, 1]) - (zone - 1) % 3 * 8
    refuse((zone != UPS) & (band < 0), "has no band of latitude, C to X")
    refuse(
        (zone != UPS) & ((column < 0) | (column > 7) | (row < 0)),
        "has an invalid square for its zone",
    )
    is_north = band >= BANDS.index("N")
    middle = (8 * band - 76) * 1.11 + np.where(is_north, 0, FALSE_NORTHING / _SQUARE)  # in squares
    row = row - _row_offset(ellipsoid, zone)
    row = row + _ROW_CYCLE * np.rint((middle - row) / _ROW_CYCLE)
    return Utm(zone, is_north, (column + 1.0) * _SQUARE, row * _SQUARE)


def _polar_squares(is_polar: np.ndarray, letters: Integers, refuse: Refuse) -> Utm:
    half, row = _index(_POLAR_HALVES, letters[:, 0]), _index(_LETTERS, letters[:, 2])
    refuse(is_polar & (half < 0), "has no zone, which only A, B, Y and Z at the poles may lack")
    columns = [_index(names, letters[:, 1]) for names in _POLAR_COLUMNS]
    column = np.choose(np.maximum(half, 0), columns)
    is_beyond = _FIRST_ROW[half] + row >= 40 - _FIRST_ROW[half]
    refuse(is_polar & ((column < 0) | (row < 0) | is_beyond), "has an invalid square for its pole")
    corner = (
        (_FIRST_COLUMN[half] + column) * 1.0 * _SQUARE,
        (_FIRST_ROW[half] + row) * 1.0 * _SQUARE,
    )
    return Utm(np.full(len(half), UPS), half >= 2, *corner)


def from_mgrs(ellipsoid: Ellipsoid, texts: Texts) -> tuple[Floats, Floats]:
    """Return latitude and longitude, from any precision and case, with or without spaces."""

    def refuse(bad: np.ndarray, cause: str) -> None:
        refuse_points(bad, lambda i: f"{excerpt(str(texts[i]))} {cause}.")

    if not len(texts):
        return np.empty(0), np.empty(0)
    zone, letters, metres, size = _parts(texts, refuse)
    is_polar = zone == UPS
    squares = (
        _polar_squares(is_polar, letters, refuse),
        _zone_squares(ellipsoid, zone, letters, refuse),
    )
    _, is_north, *corner = (np.where(is_polar, *pair) for pair in zip(*squares, strict=True))
    easting, northing = corner + metres
    cause = "has a band that contradicts its northing. Is it in another datum's lettering"
    is_beyond = np.where(
        is_north, (northing < 0) | (northing > 9.5e6), (northing < 1e6) | (northing >= 1e7)
    )
    refuse_points(~is_polar & is_beyond, lambda i: f"{excerpt(str(texts[i]))} {cause}?")
    latitude, longitude = from_utm(ellipsoid, Utm(zone, is_north, easting, northing))
    # A square may straddle a band's border. A parallel crosses it at a slope of under 1 in 10.
    reach = size / 111_000
    fits = touches_band(
        _index(BANDS, letters[:, 0]),
        latitude - reach / 10 - _SLACK,
        latitude + 1.1 * reach + _SLACK,
    )
    refuse_points(~is_polar & ~fits, lambda i: f"{excerpt(str(texts[i]))} {cause}?")
    return latitude, longitude
