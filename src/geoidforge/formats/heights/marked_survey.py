"""Surveys of formats that cannot declare nodata, whose results keep the input's nodata values."""

import numpy as np

from geoidforge.formats.heights.conversion import Survey, sample_indices
from geoidforge.references.statements import Statement
from geoidforge.support.arrays import Floats


def marks_among(given: Floats, results: Floats) -> Floats:
    """Return the numbers that the conversion took to mean no value."""
    return np.unique(given[np.isnan(results)])


def marked_survey(statements: list[Statement], points: Floats, marks: Floats) -> Survey:
    """`points` has rows of x, y and z."""
    is_void = np.isnan(points[:, 2]) | np.isin(points[:, 2], marks)
    some = sample_indices(len(points))
    sample = points[some]
    sample[is_void[some], 2] = np.nan
    return Survey(statements, len(points), int(is_void.sum()), sample)
