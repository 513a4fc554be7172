"""The names of height systems that no authority lists. They are made from a geoid's values.

A name has twelve hexadecimal digits. For a model, the first four are a hash of its conventions, and
the rest a hash of its coefficients. For any other grid, all twelve are a hash of its nodes.
"""

import hashlib
import re

UNNAMED_DEPTH = "depth"  # the height system of a chart datum that has no name
CUSTOM_NAME = re.compile(r"Custom geoid ([0-9a-f]{12})\b( depth)?")


def short_digest(text: str, digits: int) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:digits]


def custom_name(digits: str, is_depth: bool = False) -> str:
    return f"Custom geoid {digits}{' depth' if is_depth else ''}"
