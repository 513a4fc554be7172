"""Coordinates and heights as people type them."""

import re
from collections.abc import Iterable

from geoidforge.errors import excerpt
from geoidforge.formats.text.numbers import parse_number

PLAIN_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "\xa0": " ", "\u202f": " ", ",": ".", "º": "°", "˚": "°"}
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-.NSEW"}  # full width
)
_PART = r"(\d+(?:\.\d*)?)"
_SEXAGESIMAL = re.compile(
    rf"""([NSEWnsew]?)\s*([-+]?){_PART}
    (?: (?:\s*(?:deg|[°:dD-])\s*|\s+){_PART}
        (?: \s*m\s*{_PART}\s*s | (?:\s*[':-]\s*|\s+){_PART}\s*(?:"|'')? | \s*['m] )?
      | \s*(?:°|deg) )?
    \s*([NSEWnsew]?)""",
    re.VERBOSE | re.ASCII,
)
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
# An angle with spaces inside it, which a list that is separated by spaces must keep whole.
_NUMBER = r"\d+(?:[.,]\d*)?"
SPACED_ANGLE = (
    rf"(?:\d+[°º]?\s+(?:\d+['′’]?\s+)?)?{_NUMBER}[°º'′’\"″”]*\s*[NSEW](?!\S)"
    rf"|[-+−]?\d+[°º]\s*(?:\d+['′’]\s*{_NUMBER}(?:[\"″”]|'')|{_NUMBER}['′’])(?!\S)"
)
LETTER_FIRST_ANGLE = rf"[NSEW]\s*(?:\d+[°º]?\s+(?:\d+['′’]?\s+)?)?{_NUMBER}[°º'′’\"″”]*(?!\S)"


def _typed_number(plain: str) -> float:
    """Parse a number, but not Fortran's exponent without E: a typed 38.5-100 is not 38.5e-100."""
    if re.search(r"\d[-+]", plain):
        raise ValueError(plain)
    return parse_number(plain)


def refuse_thousands(height: str, position: Iterable[str]) -> None:
    """Raise ValueError for a height such as 1,234, which may mean 1234 or 1.234.

    It is accepted if the position uses the same mark as its decimal mark.
    """
    decimal, other = ",." if any("," in word for word in position) else ".,"
    if re.match(rf"\s*[-+−]?[1-9]\d?\d?[{other}]\d\d\d(?![\d.,])", height):
        raise ValueError(
            f"the height {excerpt(height)} can be read in two ways. Write it as "
            f"{height.replace(other, '')} or as {height.replace(other, decimal)}"
        )


def parse_height(text: str, name: str = "height") -> float:
    """Read a number that may have separators of thousands, or raise ValueError with the cause."""
    plain = text.translate(PLAIN_SIGNS).strip()
    # 1,234.5, 1.234,5 and 1 234,5 have only one reading.
    grouped = re.fullmatch(r"([-+]?[1-9]\d?\d?(?:[ ']\d{3})+)(\.\d*)?", plain)
    if re.fullmatch(r",+\.|\.+,", re.sub("[^,.]", "", text)):
        grouped = re.fullmatch(r"([-+]?[1-9]\d?\d?(?:\.\d{3})+)(\.\d*)", plain)
    if grouped:
        plain = re.sub("[ '.]", "", grouped[1]) + (grouped[2] or "")
    try:
        return _typed_number(plain)
    except ValueError:
        raise ValueError(f"{excerpt(text)} is not a number for the {name}") from None


def parse_angle(text: str, axis: str) -> float:
    """Read decimal degrees, or degrees, minutes and seconds; raise ValueError with the cause."""
    plain = text.translate(PLAIN_SIGNS).strip()
    try:
        if "d" not in plain.lower():  # 38d30 is 38° 30′, not Fortran's 38e30.
            return _typed_number(plain)
    except ValueError:
        pass
    match = _SEXAGESIMAL.fullmatch(plain)
    if not match or (match[1] and match[7]):
        raise ValueError(f"{excerpt(text)} is not a {axis}")
    letter, sign = (match[1] or match[7]).upper(), match[2]
    parts = [part for part in match.group(3, 4, 5, 6) if part]
    if len(parts) > 1 and not (letter or re.search("[°:dD]", plain)):
        raise ValueError(f"{excerpt(text)} is not a {axis}")
    if letter not in _HEMISPHERES[axis]:
        raise ValueError(f"{excerpt(text)} is not a {axis}. Are latitude and longitude swapped?")
    if letter and sign == "-":
        raise ValueError(f"{excerpt(text)} has both a minus sign and a hemisphere")
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        raise ValueError(f"{excerpt(text)} is not degrees with minutes and seconds below 60")
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or letter in ("S", "W") else degrees
