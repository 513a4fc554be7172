"""NGA's coefficient files as distributed: rows of numbers with no header."""

from geoidforge.formats.models.rows import CoefficientFile, ReadOptions, RowCollector
from geoidforge.formats.text.lines import Text


def read(text: Text, request: ReadOptions) -> CoefficientFile:
    rows = RowCollector(text.label, request)
    rows.read(text.blocks())
    return CoefficientFile(*rows.finish(), has_header=False)
