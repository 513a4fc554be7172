"""The signs, units and titles that the commands understand, in the form that the calculator reads.

The page takes them from here, so a word added to vocabulary.toml works in both.
"""

from collections.abc import Mapping
from typing import Any

from geoidforge.formats.tables import vocabulary
from geoidforge.formats.tables.cells import GAP
from geoidforge.formats.tables.columns import HEIGHT_WITH_UNIT
from geoidforge.formats.tables.vocabulary import TITLE_WORDS, Phrases, Unit
from geoidforge.formats.text.angles import LETTER_FIRST_ANGLE, PLAIN_SIGNS, SPACED_ANGLE
from geoidforge.support.void_marks import LARGEST, MARKS, NEARBY


def _in_javascript(pattern: str) -> str:
    """JavaScript has no flags inside a pattern, and names its groups without the P."""
    return pattern.removeprefix("(?i)").replace("(?P<", "(?<")


def _patterns(section: Mapping[str, Phrases]) -> dict[str, str]:
    return {key: phrases.pattern for key, phrases in section.items()}


def _any_of(section: Mapping[str, Phrases]) -> str:
    return "|".join(_patterns(section).values())


def _units(units: Mapping[str, Unit]) -> list[dict[str, Any]]:
    """A list, because the order counts: "us ft" must be tried before "ft"."""
    return [{"name": name, "size": u.size, "words": u.words.pattern} for name, u in units.items()]


def spellings() -> dict[str, Any]:
    words = {
        "names": _patterns(vocabulary.NAMES),
        "gisNames": _patterns(vocabulary.GIS_NAMES),
        "kinds": _patterns(vocabulary.KINDS),
        "heightSystems": _any_of(vocabulary.HEIGHT_SYSTEMS),
        "forward": _patterns(vocabulary.FORWARD),
        "backward": _patterns(vocabulary.BACKWARD),
        "otherAngles": _any_of(vocabulary.DOUBTS),
        "eitherWay": TITLE_WORDS["either_way"].pattern,
    }
    for key in ("positive", "negative", "filler", "german", "minutes", "sexagesimal"):
        words[key] = TITLE_WORDS[key].pattern
    return {
        "plainSigns": {chr(code): sign for code, sign in PLAIN_SIGNS.items()},
        "gap": _in_javascript(GAP.pattern),
        "heightWithUnit": _in_javascript(HEIGHT_WITH_UNIT.pattern),
        "spacedAngle": SPACED_ANGLE,
        "letterFirstAngle": LETTER_FIRST_ANGLE,
        "lengths": _units(vocabulary.LENGTHS),
        "angles": _units(vocabulary.ANGLES),
        "fillValues": {"marks": MARKS, "largest": LARGEST, "nearby": NEARBY},
        "words": words,
    }
