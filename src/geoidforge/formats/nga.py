"""NGA's coefficient files as distributed: rows of numbers with no header."""

from geoidforge.formats.coefficient_rows import Contents, Request, RowCollector
from geoidforge.formats.text import Text


def read(text: Text, request: Request) -> Contents:
    rows = RowCollector(text.label, request)
    rows.read(text.blocks())
    return Contents(*rows.finish(), has_header=False)
