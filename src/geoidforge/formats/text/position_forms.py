"""Positions that are given otherwise than by latitude and longitude: MGRS, UTM, or X, Y and Z."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.angles import parse_angle, parse_height
from geoidforge.support.arrays import Floats, refuse_points
from geoidforge.wgs84.ellipsoid import Ellipsoid

FORMS = ("geodetic", "utm", "mgrs", "xyz")
# A loose pattern, so that a faulty MGRS reference is still recognised and gets a specific error.
MGRS = re.compile(r"(?i)\s*(\d+ ?[A-Z] ?[A-Z]{2}|[ABYZ] ?[A-Z]{2})(?![A-Z])[\d ]*")
_UTM = re.compile(r"(?i)(?:(\d\d?) ?|ups ?)([A-Z]|north|south) (\d{5,}\S*) (-?\d\S*)(?: (\S+))?")
# As on a map's margin, in either order. Google Earth writes "m S" in the southern hemisphere.
_EASTING, _NORTHING = r"(?P<east>[\d.,]{5,}) ?(?:m ?)?E", r"(?P<north>[\d.,]+) ?(?:m ?)?N"
_LETTERED = [
    re.compile(rf"(?i)(?P<zone>{zone}) {first},? {second}(?P<rest> .*)?")
    for zone, first, second in (
        (r"\w+(?: [A-Z]+)?", _EASTING, _NORTHING),
        (r"\w+(?: [A-Z]+)?", _NORTHING, _EASTING),
        (r"\d\d? ?(?:[C-M]|south)", _EASTING, _NORTHING.removesuffix("N") + "S"),
    )
]


def are_geocentric(x: Floats, y: Floats, z: Floats) -> bool:
    """Tell whether x, y and z are geocentric coordinates.

    An easting, a northing and a height can be as far from the origin, but then z is small.
    """
    is_far = np.sqrt(x * x + y * y + z * z) > 6.3e6
    is_no_height = (np.abs(z) > 10_000) | (np.minimum(np.abs(x), np.abs(y)) == 0)
    return bool(
        is_far.all() and is_no_height.any() and (np.maximum(np.abs(x), np.abs(y)) > 360).any()
    )


def _split_mgrs(words: Sequence[str], needs_height: bool) -> dict[str, str]:
    """Split words into an MGRS reference and any height. The last word may be part of either."""
    *first, last = words
    whole, apart = {"mgrs": " ".join(words)}, {"mgrs": " ".join(first), "height": last}
    if not MGRS.fullmatch(apart["mgrs"]):
        return whole
    digits = re.sub(r"(?i)^.*[A-Z]", "", apart["mgrs"])
    groups, is_attached = digits.split(), digits[:1].isdecimal()
    if not last.isdecimal() or len(groups) > 1 or not groups:
        return whole if last.isdecimal() and not groups and not needs_height else apart
    is_complete = len(groups[0]) % 2 == 0 and (is_attached or needs_height or len(groups[0]) > 5)
    if is_complete and len(groups[0]) == len(last):
        raise InputError(
            f"{last} may be a northing or a height. Write the reference without spaces, and a "
            f"height as {last}.0."
        )
    return apart if is_complete else whole


def _spells_out_degrees(words: Sequence[str]) -> bool:
    """37deg looks like the MGRS square 37D EG, but before a longitude it is a latitude."""
    if len(words) < 2 or "deg" not in words[0]:
        return False
    try:
        parse_angle(words[0], "latitude")
        return abs(parse_angle(words[1], "longitude")) <= 360
    except ValueError:
        return False


def typed_position(
    words: Sequence[str], form: str | None, needs_height: bool
) -> dict[str, str] | None:
    """Return the parts of a position on a command line; None for latitude and longitude."""
    line = " ".join(" ".join(words).split())
    if form == "geodetic" or (not form and _spells_out_degrees(words)):
        return None
    for pattern in _LETTERED:
        if lettered := pattern.fullmatch(line):
            line = lettered.expand(r"\g<zone> \g<east> \g<north>\g<rest>")
    if MGRS.match(line) and form in (None, "mgrs") and not _UTM.fullmatch(line):
        return _split_mgrs(words, needs_height)
    if (found := _UTM.fullmatch(line)) and form in (None, "utm"):
        parts = {"zone": f"{found[1] or 0}{found[2]}", "easting": found[3], "northing": found[4]}
        return parts | ({"height": found[5]} if found[5] else {})
    try:
        x, y, z = np.array([[parse_height(word)] for word in words])
        if form == "xyz" or (not form and are_geocentric(x, y, z)):
            return dict(zip("xyz", words, strict=True))
    except ValueError:
        pass
    if form:
        usual = {"utm": "16north 738321 4249361", "mgrs": "16SGH3832149361", "xyz": "X Y Z"}[form]
        raise InputError(f"{excerpt(line)} is not a position such as {usual}.")
    return None


def _from_utm(ellipsoid: Ellipsoid, parts: Mapping[str, np.ndarray]) -> tuple[Floats, Floats]:
    from geoidforge.wgs84 import utm

    def upper_case(role: str) -> np.ndarray:
        kinds, index = np.unique(parts[role], return_inverse=True)
        return np.strings.upper(np.strings.replace(kinds, " ", ""))[index]

    given = upper_case("zone")
    # A column with gaps comes from pandas as 18.0.
    given = np.where(
        np.strings.endswith(given, ".0"), np.strings.replace(given, ".0", "", 1), given
    )
    after = np.strings.lstrip(given, "0123456789")
    number = np.strings.rstrip(given, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    is_sound = np.strings.isdigit(number) & (np.strings.str_len(number) < 3)
    refuse_points(
        ~is_sound, lambda i: f"{excerpt(str(parts['zone'][i]))} is not a zone such as 16north."
    )
    if "band" in parts:
        after = upper_case("band")
    if "hemisphere" in parts:
        stated = upper_case("hemisphere")
        after = np.where(stated == "N", "NORTH", np.where(stated == "S", "SOUTH", stated))
    is_letter = np.strings.str_len(after) == 1
    refuse_points(
        ~is_letter & (after != "NORTH") & (after != "SOUTH"),
        lambda i: f"zone {number[i]} needs its hemisphere, as in {number[i]}north, or its band.",
    )
    place = utm.Utm(number.astype(int), after == "NORTH", parts["easting"], parts["northing"])
    if is_letter.any():
        # Points with "north" or "south" in place of a band letter get a dummy band and northing
        # that pass the check. Their result is not used.
        letters = np.where(is_letter, after, "N")
        harmless = place._replace(northing=np.where(is_letter, place.northing, 2e6))
        is_north = np.where(
            is_letter, utm.hemispheres(ellipsoid, harmless, letters), place.is_north
        )
        place = place._replace(is_north=is_north)
    return utm.from_utm(ellipsoid, place)


def as_geodetic(ellipsoid: Ellipsoid, parts: Mapping[str, np.ndarray]) -> dict[str, Floats]:
    """Return latitude, longitude and any height, from the parts of positions in another form."""
    from geoidforge.wgs84.mgrs import from_mgrs
    from geoidforge.wgs84.shifts import from_geocentric

    if "x" in parts:
        found = from_geocentric(ellipsoid, np.array([parts[axis] for axis in "xyz"]))
        return dict(zip(("latitude", "longitude", "height"), found, strict=True))
    latitude, longitude = (
        from_mgrs(ellipsoid, parts["mgrs"]) if "mgrs" in parts else _from_utm(ellipsoid, parts)
    )
    position = {"latitude": latitude, "longitude": longitude}
    return position | ({"height": parts["height"]} if "height" in parts else {})
