"""What a column's title says: its role, its unit, its direction and its kind of height."""

import math
import re
import unicodedata
from dataclasses import dataclass

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
HEIGHT_UNITS = {"m": 1.0, "ft": FOOT, "usft": SURVEY_FOOT}
ANGLE_UNITS = {"deg": 1.0, "rad": 180 / math.pi, "gon": 0.9, "dms": 1.0}
GRAVITY_UNITS = {"mgal": 1.0, "ugal": 0.001, "gu": 0.1, "gal": 1000.0, "m/s2": 1e5}

NAMES = {
    "latitude": "lat|latitude|latitud|breite|phi|φ|ϕ",
    "longitude": "lon|long|lng|longitude|longitud|lange|laenge|lambda|λ",
    "height": "h|height|ht|hgt|alt|altitude|elev|elevation|ele|z|hohe|hoehe",
    "ellipsoid": "(ell|ellip|ellipsoid|ellipsoidal|geodetic) ?(h|ht|hgt|height)"
    "|(h|height) (ell|ellip|ellipsoid|ellipsoidal)|hae",
    "orthometric": "(ortho|orthometric|msl|levell?ed|normal) ?(h|ht|hgt|height)"
    "|(h|height) (ortho|orthometric|msl|(above )?sea level)|a?msl",
}
SURVEY_FEET = (
    r"(us ?|u s )?(survey|surv) ?(ft|feet|foot)|(us ?|u s )(ft|feet|foot)"
    r"|(ft|feet|foot) ?(us|u s)( survey)?|sft"
)
FEET = r"(int |intl |international )?(ft|feet|foot)|ift|fuss|pieds?|pies"
ORTHOMETRIC = (
    r"(above |below )?(mean )?sea ?level|a?msl|m?asl|ortho|orthometric|levell?ed|nhn|nap|odn|ahd"
    r"|(navd|ngvd|egm|cgvd|dhhn|evrf) ?\d+"
)
_ELLIPSOID = r"(above )?(the )?(ell|ellip|ellipsoid|ellipsoidal)|hae"
# Words that say nothing of the numbers: datums, and the like.
_FILLER = r"[a-z]{2,5} ?(\d\d|\d{4})|geodetic(?= l)|gps|gnss|point|in(?= .)|local|global"
# The first that fits counts. None stands for a unit that needs the user's word.
_LENGTHS: dict[str, float | None] = {
    SURVEY_FEET: SURVEY_FOOT,
    FEET: FOOT,
    "km|kilomet(er|re)s?": 1000.0,
    "dm": 0.1,
    "cm|centimet(er|re)s?": 0.01,
    "mm|millimet(er|re)s?": 0.001,
    "m|met(er|re|ro)[sn]?": 1.0,
    "yds?|yards?|in|inch(es)?|fath(oms?)?|fm|links?|chains?|mi|miles?|nmi|kft|fl|gpm": None,
}
_ANGLES: dict[str, float | None] = {
    "rads?|radians?": ANGLE_UNITS["rad"],
    "gons?|grads|grades?|gradians?": ANGLE_UNITS["gon"],
    "grad|mils?|[mµμu]rad|mgon|mas|(arc ?)?(sec|seconds?|min|minutes?)": None,
    "semicircles?|1?e ?7|(micro|milli) ?deg(rees)?": None,
    "(decimal |dec )?(degs?|degrees?)|d?dd( d+)?|decimal|dec": 1.0,
}
# Angles that are packed into one number, by the digits that stand between degrees and point.
_PACKINGS = {r"d+[.,]mm ?ss": "DD.MMSS", r"d+mmss": "DDMMSS", r"d+mm[.,]m": "DDMM.MM"}
_SEXAGESIMAL = r"dms|d m s|ddm|dmm?|(dd?|deg) (mm?|min)( (ss?|sec))?( [ms]+)?|hp|packed|sexagesimal"
_DIRECTIONS = {
    "latitude": ("n|north", "s|south"),
    "longitude": ("e|east", "w|west"),
    "height": ("up", "down|depth"),
}


def words_of(title: str) -> str:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", title.replace("º", "°")
    )
    plain = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[\W_]+", " ", plain.casefold().replace("°", " deg ")).split())


class _Words:
    """The words of a title, from which those that are understood are taken one by one."""

    def __init__(self, title: str) -> None:
        self.left = words_of(title)

    def take(self, pattern: str, at_start: bool = False) -> bool:
        start = "^" if at_start else r"(?<!\S)"
        left, count = re.subn(rf"{start}(?:{pattern})(?!\S)", "", self.left)
        self.left = " ".join(left.split())
        return count > 0


@dataclass(frozen=True)
class Title:
    has_name: bool  # it is one of the names that were asked for, and has no other word
    factor: float | None  # to degrees or metres, where it states a unit
    packing: str | None  # a key of the packed forms, or "?" for an unstated one
    sign: int
    is_signed: bool  # it says which direction is positive, and not just where the points are
    kind: str | None  # of height
    is_unclear: bool  # it has a unit that we do not know


def read_title(title: str, role: str, names: str = "") -> Title:
    """`role` is latitude, longitude or height."""
    words, (forward, backward) = _Words(title), _DIRECTIONS[role]
    is_orthometric = re.search(rf"\b({ORTHOMETRIC})\b", words.left)
    kind = "ellipsoid" if re.search(rf"\b({_ELLIPSOID})\b", words.left) else None
    kind = "orthometric" if is_orthometric else kind
    is_german = bool(re.search("breite|lange|laenge", words.left))
    words.take(_FILLER)
    has_name = words.take(names or NAMES[role], at_start=True)
    packing, factors = None, []
    if role == "height":
        words.take(f"{ORTHOMETRIC}|{_ELLIPSOID}")
    elif packed := next((p for p in _PACKINGS if re.search(p, title.lower())), None):
        packing = _PACKINGS[packed]
        words.take(r"d+ ?mm ?(s+( s+)?|m+)|d+ mm+s+|dms")
    elif words.take(_SEXAGESIMAL) or re.search("[d°]['′]", title):
        packing = "?"
        words.take("d")
    elif is_german and words.take("grad"):
        factors.append(1.0)
    units = _LENGTHS if role == "height" else _ANGLES
    stated = [*factors, *(factor for unit, factor in units.items() if words.take(unit))]
    is_signed = words.take("positive|pos") or "+" in title
    is_negated = words.take("negative|neg")
    # A lone letter is a direction only after a name: a column may be called just W or S.
    has_direction = has_name or len(words_of(title)) > 1
    ahead, back = (has_direction and words.take(each) for each in (forward, backward))
    bracketed = {
        w for part in re.findall(r"[(\[{](.*?)[)\]}]", title) for w in words_of(part).split()
    }
    unknown = set(words.left.split())
    return Title(
        has_name=has_name and unknown <= bracketed,
        factor=stated[0] if stated else None,
        packing=packing,
        sign=-1 if ahead != back and back != is_negated else 1,
        is_signed=is_signed or is_negated,
        kind=kind,
        is_unclear=None in stated or len(stated) > 1 or bool(unknown & bracketed and not stated),
    )


def is_unit(cell: str) -> bool:
    """Tell a cell of a row of units from a name or a gap."""
    units = "|".join([_SEXAGESIMAL, "d+ ?mm.*", *_LENGTHS, *_ANGLES, "mgals?"])
    return _Words(cell).take(units) or cell.lstrip().startswith(("(", "["))
