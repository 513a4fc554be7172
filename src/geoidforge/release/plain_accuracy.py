"""How accurate a geoid is against the Earth, and on what evidence, in plain words.

The report's first screen and the calculator both say it. Agreement between a release's own files
is no such evidence, and neither is the closeness of a fit at its own marks.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Record = Mapping[str, Any]
_WORSE = "Mountains and poorly surveyed regions are worse."


@dataclass(frozen=True)
class PlainAccuracy:
    headline: str  # one short sentence, fit to stand beside a result
    evidence: Sequence[str]  # sentences


def rough_metres(value: float) -> str:
    """Two digits are all that an estimate of an error has."""
    decimals = min(3, max(0, 1 - math.floor(math.log10(max(abs(value), 1e-9)))))
    return f"{value:z.{decimals}f} m".replace("-", "−")


def _at_marks(accuracy: Record) -> list[Record]:
    """The degrees that `extend_with` adds are in no delivered file, so they do not count."""
    return [each | each.get("unextended", {}) for each in accuracy["levelling"]]


def _measured(marks: Sequence[Record]) -> list[str]:
    if len(marks) > 3:
        scatters = [each["sd"] for each in marks]
        return [
            f"In {len(marks)} sets of bench marks, GNSS and levelling scatter about it by "
            f"{rough_metres(min(scatters))} to {rough_metres(max(scatters))} (standard deviation)."
        ]
    return [
        f"At {each['count']:,} bench marks ({each['file']}), GNSS and levelling scatter about it "
        f"by {rough_metres(each['sd'])} (standard deviation), with a mean difference of "
        f"{rough_metres(each['mean'])}."
        for each in marks
    ]


def _headline_of_marks(marks: Sequence[Record]) -> str:
    count = sum(each["count"] for each in marks)
    scatter = math.sqrt(sum(each["count"] * each["sd"] ** 2 for each in marks) / count)
    offset = max(abs(each["mean"]) for each in marks)
    # Files may share marks, so the sum of their counts is not a number of marks.
    where = f"at {count:,}" if len(marks) == 1 else f"in {len(marks)} sets of"
    headline = f"About {rough_metres(scatter)} {where} bench marks"
    if offset > scatter:
        headline += f", beside an offset of {'up to ' * (len(marks) > 1)}{rough_metres(offset)}"
    return f"{headline}."


def _of_a_fit(fit: Record, marks: Sequence[Record]) -> PlainAccuracy:
    evidence = [
        f"Each of {fit['count']:,} bench marks was predicted without itself, and that is the "
        "root mean square (RMS) of the errors."
    ]
    if count := fit["blunder_count"]:
        evidence.append(
            f"With the {count:,} blunder{'s' * (count > 1)} that the fit leaves out, it is "
            f"{rough_metres(fit['leave_one_out_rms_with_blunders'])}."
        )
    if fit["block_size_km"]:
        evidence.append(
            f"With blocks of {fit['block_size_km']:g} km left out, it is "
            f"{rough_metres(fit['block_rms'])}."
        )
    largest = rough_metres(fit["standard_error"]["maximum"])
    evidence.append(f"Far from the marks the standard error reaches {largest}.")
    headline = f"About {rough_metres(fit['leave_one_out_rms'])} (RMS) near the bench marks."
    return PlainAccuracy(headline, [*evidence, *_measured(marks)])


def _predicted(accuracy: Record) -> PlainAccuracy:
    commission, omission = accuracy["commission_m"], accuracy["omission_m"]
    omitted = f"the detail beyond degree {accuracy['max_degree']}, which it omits"
    if commission is None:  # The omission alone, as a headline, would pass for the accuracy.
        evidence = (
            f"The model's file states no errors. Its error is larger than {omitted}: about "
            f"{rough_metres(omission)} over the globe, as a root mean square."
        )
        return PlainAccuracy("Not known.", [evidence])
    is_partial = accuracy["degrees_without_sigmas"]
    stated = "the errors that the model states" + (" for some degrees" if is_partial else "")
    total = rough_metres(math.hypot(commission, omission))
    evidence = (
        f"A root mean square (RMS) error of {total} is predicted from {stated} "
        f"({rough_metres(commission)}) and from {omitted} ({rough_metres(omission)})."
    )
    headline = f"{'At least' if is_partial else 'About'} {total} (RMS) over the globe."
    return PlainAccuracy(headline, [evidence, _WORSE])


def _of_a_model(
    accuracy: Record, marks: Sequence[Record], shortcomings: Sequence[str]
) -> PlainAccuracy:
    predicted = _predicted(accuracy)
    if nominal := accuracy.get("nominal_m"):
        evidence = ["That is the accuracy that NGA states for it (NGA.SIG.0025 6.7)."]
        if marks:
            evidence = [f"NGA states {nominal:g} m (RMS) over the globe (NGA.SIG.0025 6.7)."]
        has_sigmas = accuracy["commission_m"] is not None
        evidence += predicted.evidence if has_sigmas else [_WORSE]
        predicted = PlainAccuracy(f"About {nominal:g} m (RMS) over the globe.", evidence)
    added = "".join(f" In addition: {each}." for each in shortcomings)
    if marks:
        headline = _headline_of_marks(marks) + added
        return PlainAccuracy(headline, [*_measured(marks), *predicted.evidence])
    untested = "This release has no bench marks to test it at."
    return PlainAccuracy(predicted.headline + added, [*predicted.evidence, untested])


def plain_accuracy(accuracy: Record, shortcomings: Sequence[str] = ()) -> PlainAccuracy:
    """`accuracy` is what accuracy.json holds. `shortcomings` are errors that no figure includes."""
    marks = _at_marks(accuracy)
    if accuracy.get("fit"):
        return _of_a_fit(accuracy["fit"], marks)
    if "omission_m" in accuracy:
        return _of_a_model(accuracy, marks, shortcomings)
    if marks:
        doubt = "If the producer fitted the grid to these marks, it is less accurate elsewhere."
        return PlainAccuracy(_headline_of_marks(marks), [*_measured(marks), doubt])
    evidence = "This release has no bench marks to test it at. Ask the grid's producer."
    return PlainAccuracy("Not known.", [evidence])
