"""Cells that mean something special in a spreadsheet. Polars takes these patterns too."""

import re

TOTAL = re.compile(r"(?im)^ *((grand |sub)?totals?|sum|summe|gesamt|average|mean|count):? *$")
# A sign before a number or an angle is harmless.
FORMULA = re.compile(r"(?m)^([=@].|[-+][^\n]*[(!|=]|[-+][A-Za-z]{4})")


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if FORMULA.match(cell.lstrip()) else cell
