"""The standard error of a geoid's nodes, as a separate quantity so that it is never read as N."""

from typing import NoReturn

from geoidforge.errors import InputError
from geoidforge.grid.grid import Description
from geoidforge.model.conventions import Conventions
from geoidforge.model.quantities import METRE, Quantity


def _no_formula(_: object) -> NoReturn:
    raise InputError("a standard error is not computed from a model's coefficients.")


class _StandardError(Quantity):
    def __reduce__(self) -> str:  # type: ignore[override]
        return "STANDARD_ERROR"


STANDARD_ERROR = _StandardError(
    "standard_error", "standard error of the geoid height", "STANDARD_ERROR", METRE, _no_formula
)


def standard_error_of(about: Description) -> Description:
    """Describe a geoid's error grid: same name, date and frame, but no height system or method."""
    stated = about.conventions
    return Description(
        Conventions(stated.model_name, release_date=stated.release_date),
        STANDARD_ERROR,
        local_datum=about.local_datum,
        frame=about.frame,
        grid_mapping=about.grid_mapping,
    )
