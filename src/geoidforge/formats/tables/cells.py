"""Cells that hold no value: gaps, totals, comments and a spreadsheet's formulas."""

import re

from geoidforge.formats.tables.vocabulary import CELLS

_GAP_WORDS = "|".join(map(re.escape, CELLS["gaps"]))
_SPREADSHEET_ERROR = r"#[a-zäöü/0]+[!?]|err:\d+"  # #DIV/0!, #NAME?, Err:502
GAP = re.compile(rf"(?i)\s*({_GAP_WORDS}|{_SPREADSHEET_ERROR}|[-–—]*)\s*")

# plain_rows.py gives the next two patterns to polars, so they must do without look-arounds.
TOTAL = re.compile(rf"(?im)^ *({'|'.join(CELLS['totals'])}):? *$")
# Cells that a spreadsheet would run as a formula. A sign before a number or an angle is not one.
FORMULA = re.compile(r"(?m)^([=@].|[-+][^\n]*[(!|=]|[-+][A-Za-z]{4})")


def is_comment(line: str) -> bool:
    first_word = re.split(r"[\s,;|]", line.strip())[0]  # #N/A is a gap
    return first_word.startswith(("#", "%", "```")) and not GAP.fullmatch(first_word)


def has_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if FORMULA.match(cell.lstrip()) else cell
