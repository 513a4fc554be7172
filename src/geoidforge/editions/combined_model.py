"""Combine an edition's own model with the model that its key `combine_with` names.

The first model gives the constants, the tide system and the epoch. The second gives the correction,
which belongs to the high degrees, and the height offset if the first has none. The user's keys take
precedence over both.
"""

from dataclasses import replace

from geoidforge.editions.configuration import shipped_editions
from geoidforge.editions.edition import Edition
from geoidforge.editions.recognition import recognise
from geoidforge.errors import InputError, notice
from geoidforge.formats.models.appendix_b import error_kind
from geoidforge.model.blending import Blend, blended
from geoidforge.model.model import Model
from geoidforge.support.output import file_stem


def combined_model(edition: Edition, first: Model, second: Model, known: str | None) -> Model:
    """Blend the two models. `first` is named after its own file, not after the combination.

    `known` is the shipped edition that `first` is recognised as. The result has the second model's
    correction or none, and lists no source files yet.
    """
    assert edition.second
    assert edition.settings.blend
    start, end = edition.settings.blend
    first.require_earth()
    second.require_earth()
    _require_the_degrees(first, second, (start, end), edition.settings.max_degree)
    coefficients, sigmas = blended(first, second, (start, end))

    low, high = file_stem(first.name), file_stem(second.name)
    name = edition.name if edition.name and not edition.second.is_option else f"{low}+{high}"
    middle = f"a blend of both to degree {end}, " if end > start else ""
    conventions = replace(
        first.conventions,
        model_name=name,
        combined_from=f"{low} to degree {start}, {middle}{high} above",
        source_credit=_credit(edition.second.edition, first, second, known),
        errors=edition.users_keys.errors or _error_kind(first, second),
        evaluated_at=first.conventions.evaluated_at or second.conventions.evaluated_at,
        release_date=edition.users_keys.release_date,
    )
    model = Model(coefficients, conventions, sigmas)
    if bool(first.sigmas) != bool(second.sigmas):
        lacking = second if first.sigmas else first
        notice(f"{lacking.name} has no sigmas, so {name} has none for the degrees taken from it.")
    return _with_correction_of(second, _with_offset(edition, model, first, second))


def _require_the_degrees(first: Model, second: Model, blend: Blend, cut: int | None) -> None:
    start, end = blend
    given = f"--blend {start} {end} (the key blend)"
    needed = min(end, cut or end)
    if first.max_degree < needed:
        last = first.max_degree
        raise InputError(
            f"{given} goes beyond {first.name}, which ends at degree {last}. End the blend there "
            f"or sooner, as in --blend {min(start, last)} {last}."
        )
    if second.max_degree == cut:
        if cut <= start:
            notice(f"cut at degree {cut}, the model has none of {second.name}'s coefficients.")
    elif second.max_degree < max(start + 1, end):
        raise InputError(
            f"{given} goes beyond {second.name}, which ends at degree {second.max_degree}. "
            "--combine-with names the model that gives the high degrees."
        )


def _credit(named: Edition, first: Model, second: Model, known: str | None) -> str | None:
    """Join both models' credits. A shipped model is recognised by its values, not by its name."""
    shipped = {name: settings.credit for name, settings in shipped_editions().items()}
    credits = (
        first.conventions.source_credit or shipped.get(known or ""),
        named.users_keys.credit or shipped.get(recognise(second.coefficients) or ""),
        second.conventions.source_credit,
    )
    return " ".join(dict.fromkeys(filter(None, credits))) or None


def _error_kind(first: Model, second: Model) -> str | None:
    """The combined sigmas are calibrated only if every model with sigmas has calibrated ones."""
    kinds = {error_kind(model) for model in (first, second) if model.sigmas}
    if kinds == {"calibrated"}:
        return "calibrated"
    return "formal" if "formal" in kinds else None


def _with_offset(edition: Edition, model: Model, first: Model, second: Model) -> Model:
    own, other = first.conventions.height_offset, second.conventions.height_offset
    is_the_users = edition.users_keys.height_offset is not None or edition.settings.w0
    # An offset is measured from a normal field, so it does not carry over to another.
    if is_the_users or other in (None, own) or first.normal_field != second.normal_field:
        return model
    if own is not None:
        notice(
            f"{model.name} keeps {first.name}'s height offset of {own:g} m. For that of "
            f"{second.name}, add --height-offset {other:g}."
        )
        return model
    notice(f"{model.name} takes {second.name}'s height offset of {other:g} m.")
    return replace(model, conventions=replace(model.conventions, height_offset=other))


def _with_correction_of(second: Model, model: Model) -> Model:
    if not second.correction:
        return model
    notice(f"{model.name} takes {second.name}'s correction.")
    origin = second.conventions.correction_from or recognise(second.correction, "correction")
    conventions = replace(
        model.conventions, correction_from=origin or file_stem(second.name), uses_correction=None
    )
    return replace(model, correction=second.correction, conventions=conventions)
