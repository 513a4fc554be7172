"""How accurate a geoid is against the Earth, and on what evidence, in plain words.

The report's first screen and the calculator both say it. Agreement between a release's own files
is no such evidence, and neither is the closeness of a fit at its own marks.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Record = Mapping[str, Any]


@dataclass(frozen=True)
class PlainAccuracy:
    headline: str  # one short sentence, fit to stand beside a result
    evidence: Sequence[str]  # sentences


def _metres(value: float) -> str:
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
            f"{_metres(min(scatters))} to {_metres(max(scatters))} (standard deviation)."
        ]
    return [
        f"At {each['count']:,} bench marks ({each['file']}), GNSS and levelling scatter about it "
        f"by {_metres(each['sd'])} (standard deviation), with a mean difference of "
        f"{_metres(each['mean'])}."
        for each in marks
    ]


def _headline_of_marks(marks: Sequence[Record]) -> str:
    count = sum(each["count"] for each in marks)
    scatter = math.sqrt(sum(each["count"] * each["sd"] ** 2 for each in marks) / count)
    offset = max(abs(each["mean"]) for each in marks)
    beside = f", beside an offset of {'up to ' * (len(marks) > 1)}{_metres(offset)}"
    return f"About {_metres(scatter)} at {count:,} bench marks{beside if offset > scatter else ''}."


def _of_a_fit(fit: Record, marks: Sequence[Record]) -> PlainAccuracy:
    evidence = [
        f"Each of {fit['count']:,} bench marks was predicted without itself, and that is the "
        "root mean square (RMS) of the errors."
    ]
    if count := fit["blunder_count"]:
        evidence.append(
            f"With the {count:,} blunder{'s' * (count > 1)} that the fit leaves out, it is "
            f"{_metres(fit['leave_one_out_rms_with_blunders'])}."
        )
    if fit["block_size_km"]:
        evidence.append(
            f"With blocks of {fit['block_size_km']:g} km left out, it is "
            f"{_metres(fit['block_rms'])}."
        )
    largest = _metres(fit["standard_error"]["maximum"])
    evidence.append(f"Far from the marks the standard error reaches {largest}.")
    headline = f"About {_metres(fit['leave_one_out_rms'])} (RMS) near the bench marks."
    return PlainAccuracy(headline, [*evidence, *_measured(marks)])


def _of_a_model(accuracy: Record, marks: Sequence[Record]) -> PlainAccuracy:
    commission, omission = accuracy["commission_m"], accuracy["omission_m"]
    omitted = f"the detail beyond degree {accuracy['max_degree']}, which it omits"
    if commission is None:
        headline = f"Not known, but no better than about {_metres(omission)} (RMS)."
        prediction = (
            f"The model states no errors of its own. Over the globe, {omitted}, has a root mean "
            f"square (RMS) of about {_metres(omission)}."
        )
    else:
        about = "At least" if accuracy["degrees_without_sigmas"] else "About"
        headline = f"{about} {_metres(math.hypot(commission, omission))} (RMS) over the globe."
        stated = "the errors that the model states"
        if accuracy["degrees_without_sigmas"]:
            stated += " for some of its degrees"
        prediction = (
            f"The root mean square (RMS) error over the globe is predicted from {stated} "
            f"({_metres(commission)}) and from {omitted} ({_metres(omission)})."
        )
    evidence = [prediction, "Mountains and poorly surveyed regions are worse."]
    if not marks:
        return PlainAccuracy(headline, [*evidence, "This release tests it at no bench marks."])
    return PlainAccuracy(_headline_of_marks(marks), [*_measured(marks), *evidence])


def plain_accuracy(accuracy: Record, shortcomings: Sequence[str] = ()) -> PlainAccuracy:
    """`accuracy` is what accuracy.json holds. `shortcomings` are errors that no figure includes."""
    marks = _at_marks(accuracy)
    if accuracy.get("fit"):
        return _of_a_fit(accuracy["fit"], marks)
    if "omission_m" in accuracy:
        found = _of_a_model(accuracy, marks)
        if shortcomings and not marks:
            added = " ".join(f"{each}." for each in shortcomings)
            return PlainAccuracy(f"{found.headline} In addition: {added}", found.evidence)
        return found
    if marks:
        doubt = "If the producer fitted the grid to these marks, it is less accurate elsewhere."
        return PlainAccuracy(_headline_of_marks(marks), [*_measured(marks), doubt])
    evidence = "This release has no bench marks to test it at. Ask the grid's producer."
    return PlainAccuracy("Not known.", [evidence])
