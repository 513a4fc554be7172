"""Units of height, however a file spells them."""

import math
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class LengthUnit:
    name: str  # EPSG's
    code: int  # in EPSG, and so in GeoTIFF's keys
    metres: float
    symbol: str  # as EPSG has it after the name of a CRS
    plural: str
    spellings: str  # in lower case and the singular, without blanks or punctuation


METRE = LengthUnit("metre", 9001, 1.0, "m", "metres", "m metre meter")
FOOT = LengthUnit("foot", 9002, 0.3048, "ft", "feet", "ft foot intft ift ftintl footintl "
                  "intlfoot intfoot internationalfoot footinternational")  # fmt: skip
SURVEY_FOOT = LengthUnit("US survey foot", 9003, 1200 / 3937, "ftUS", "US survey feet",
                         "usft ftus sft usfoot footus surveyfoot surveyft ussurveyfoot ussurveyft "
                         "footussurvey")  # fmt: skip
UNITS = (
    METRE,
    FOOT,
    SURVEY_FOOT,
    LengthUnit("decimetre", 0, 0.1, "dm", "decimetres", "dm decimetre decimeter"),
    LengthUnit("centimetre", 1033, 0.01, "cm", "centimetres", "cm centimetre centimeter"),
    LengthUnit("millimetre", 1025, 0.001, "mm", "millimetres", "mm millimetre millimeter"),
    LengthUnit("kilometre", 9036, 1000.0, "km", "kilometres", "km kilometre kilometer"),
    LengthUnit("fathom", 9014, 1.8288, "fath", "fathoms", "fath fathom"),
    LengthUnit("British foot (1936)", 9095, 0.3048007491, "ft(Br36)", "British feet", "ftbr36 "
               "britishfoot1936"),
)  # fmt: skip
RESULT_UNITS = {"m": METRE, "ft": FOOT, "usft": SURVEY_FOOT}


def unit_named(text: str) -> LengthUnit | None:
    word = re.sub(r"[\W_]", "", text.lower()).replace("feet", "foot")
    forms = {word, word.removesuffix("s")} if len(word) > 3 else {word}
    return next((unit for unit in UNITS if forms & set(unit.spellings.split())), None)


def is_same_length(a: float, b: float) -> bool:
    """Compare two units.

    Files round the US survey foot to 7 digits; the two feet differ in the 6th.
    """
    return math.isclose(a, b, rel_tol=5e-7)


def describe_unit(metres: float) -> str:
    named = (unit.plural for unit in UNITS if is_same_length(unit.metres, metres))
    return next(named, f"units of {metres:.9g} m")
