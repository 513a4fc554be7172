"""Load vocabulary.toml, whose head explains its notation, and find its phrases in titles."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from importlib.resources import files
from itertools import product

_TABLE = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_WILDCARDS = {"#": r"\d+", "*": r"\w*", "...": "+"}


def words_of(title: str) -> str:
    """Reduce a title to words in lower case, without accents or punctuation."""
    camel_case_joint = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})"
    spaced = re.sub(camel_case_joint, " ", title.replace("º", "°"))
    plain = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[\W_]+", " ", plain.casefold().replace("°", " deg ")).split())


def _spellings(phrase: str) -> list[str]:
    """Write out a phrase's choices: "[mean] sea-level" has four spellings."""
    choices = []
    for part in re.split("([ -])", phrase):
        if part == "-":
            choices.append([" ", ""])
        elif part.startswith("["):
            choices.append([*part.strip("[]").split("/"), ""])
        else:
            choices.append(part.split("/"))
    return [" ".join("".join(choice).split()) for choice in product(*choices)]


class Phrases:
    """Phrases that mean the same. The methods take what `words_of` returns."""

    def __init__(self, *phrases: str) -> None:
        spellings = {spelling for phrase in phrases for spelling in _spellings(phrase)}
        # The longest comes first, so that the order of a list in the table does not matter.
        self.spellings = sorted(spellings, key=lambda spelling: (-len(spelling), spelling))
        pattern = "|".join(self.spellings)
        for wildcard, meaning in _WILDCARDS.items():
            pattern = pattern.replace(wildcard, meaning)
        self.pattern = f"(?:{pattern})"

    def __or__(self, other: "Phrases") -> "Phrases":
        return Phrases(*self.spellings, *other.spellings)

    def __contains__(self, words: str) -> bool:
        return bool(re.fullmatch(self.pattern, words))

    def begin(self, words: str) -> bool:
        return bool(re.match(rf"{self.pattern}\b", words))

    def end(self, words: str) -> bool:
        return bool(re.search(rf"\b{self.pattern}$", words))

    def find(self, words: str) -> str | None:
        """Return the first of the phrases that stands anywhere in the words."""
        found = re.search(rf"\b{self.pattern}\b", words)
        return found[0] if found else None


@dataclass(frozen=True)
class Unit:
    words: Phrases
    size: float | None  # None for a unit that is recognised but not converted


def _phrases(section: str) -> dict[str, Phrases]:
    return {key: Phrases(*phrases) for key, phrases in _TABLE[section].items()}


def _units(section: str) -> dict[str, Unit]:
    entries = _TABLE[section].items()
    return {name: Unit(Phrases(*entry["words"]), entry.get("size")) for name, entry in entries}


def sizes(units: dict[str, Unit], *names: str) -> dict[str, float]:
    return {name: size for name in names if (size := units[name].size)}


NAMES = _phrases("names")
GIS_NAMES = _phrases("gis_names")
PROJECTED_NAMES = _phrases("projected_names")
REVERSED_NAMES = _phrases("reversed_names")
KINDS = _phrases("kinds")
HEIGHT_SYSTEMS = _phrases("height_systems")
FORWARD = _phrases("forward")
BACKWARD = _phrases("backward")
TITLE_WORDS = _phrases("title_words")
DESCRIBING = _phrases("describing")
RELATIVE = _phrases("relative")
LENGTHS = _units("lengths")
ANGLES = _units("angles")
ACCELERATIONS = _units("accelerations")
PLAIN_UNITS = _phrases("plain_units")
DOUBTS = _phrases("doubts")
GROUND_NAMES = _phrases("ground_names")
GROUND_WORDS = _phrases("ground_words")
POSITION_PART_TITLE: str = _TABLE["position_parts"]["title"]
CELLS: dict[str, list[str]] = _TABLE["cells"]

ANY_FEET = LENGTHS["usft"].words | LENGTHS["ft"].words
