"""Which keys go with an edition that is released as a grid: one with the key `grid` or `fit`.

A key that would have no effect is refused, because the user expects it to change the heights.
"""

from collections.abc import Iterable

from geoidforge.editions.settings import MODEL_KEYS, EditionSettings
from geoidforge.errors import InputError

# These describe a release, whether or not it has a model.
DATING_KEYS = frozenset({"epoch", "service_life", "release_date"})
_FOR_ANY_SOURCE = DATING_KEYS | {"inherit", "rebuilt_from"}
_NEED_COEFFICIENTS = ("quantities", "height", "nodes_per_job")
_EVALUATION_NEEDS_COEFFICIENTS = (
    *("against", "extend_with", "anomalies", "geoid_heights", "gravity", "orbits"),
    "require_accuracy",
)


def _refuse(name: str | None, keys: Iterable[str], cause: str) -> None:
    for key in keys:
        place = f"editions.{name}.{key}" if name else f"--{key.replace('_', '-')}"
        raise InputError(f"{place}: {cause}")


def _changed_keys(given: EditionSettings) -> list[str]:
    """Return the keys that are not at their defaults; an archive's configuration lists all keys."""
    stated = given.model_dump(exclude_defaults=True)
    return [*stated, *(f"evaluation.{key}" for key in stated.get("evaluation", ()))]


def refuse_idle_keys(name: str | None, given: EditionSettings) -> None:
    changed, fit = _changed_keys(given), given.fit
    if not (given.grid or fit):
        cause = "a model's grid is read by the spline. This key goes with the key grid."
        _refuse(name, {"method"}.intersection(changed), cause)
        return
    of_a_model = [key for key in changed if key in MODEL_KEYS - _FOR_ANY_SOURCE]
    if fit and fit.base:
        cause = f"the base is the edition {fit.base}. Set this key there, or remove fit.base."
        _refuse(name, [*of_a_model, *{"grid"}.intersection(changed)], cause)
    elif given.grid:
        cause = "this goes with coefficients, and a grid's heights are taken as they are."
        _refuse(name, (key for key in of_a_model if key != "tide_system"), cause)
    if fit:
        cause = "build the estimated model first, and then fit its coefficient file."
        _refuse(name, {"observations"}.intersection(changed), cause)
        cause = "a fitted grid is made for the bilinear formula. Remove this key."
        _refuse(name, ["method"] if given.method == "spline" else [], cause)
    else:
        cause = "a grid is released with its own nodes. To change them, use gdalwarp first."
        _refuse(name, (key for key in changed if key in ("spacing", "bounds")), cause)
    idle = [*_NEED_COEFFICIENTS, *(f"evaluation.{key}" for key in _EVALUATION_NEEDS_COEFFICIENTS)]
    cause = "this needs coefficients, which the release of a grid does not have. Remove it."
    _refuse(name, (key for key in changed if key in idle), cause)
