"""Each requirement of NGA.SIG.0025, judged from one build's evidence."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geoidforge.checks.results import STOPS, Result, amount
from geoidforge.formats.text.lines import open_text
from geoidforge.model.conventions import Conventions
from geoidforge.release.contents import GLOBAL_REGIONS, ReleaseFile
from geoidforge.release.departures import has_components
from geoidforge.release.provenance import ModelProvenance, Provenance
from geoidforge.support.output import write_json

MET, NOT_MET, NOT_ASSESSED, DEPARTURE = "met", "not met", "not assessed", "stated departure"


@dataclass(frozen=True)
class Requirement:
    clause: str
    demand: str
    status: str
    evidence: str


def _met(holds: object, otherwise: str = NOT_MET) -> str:
    return MET if holds else otherwise


def judge_epoch(conventions: Conventions) -> Requirement:
    status, evidence = MET, f"The epoch is {conventions.time_datum}."
    if not conventions.epoch:
        status, evidence = NOT_MET, "No epoch was stated (key epoch)."
    elif conventions.epoch_is_assumed:
        status = NOT_ASSESSED
        evidence = f"No epoch was stated (key epoch); {conventions.epoch} is assumed."
    return Requirement("5.3", "A base year", status, evidence)


def judge_name(name: str, conventions: Conventions) -> Requirement:
    """An assumed epoch is ignored, because it may have been taken from the name."""
    years = {int(year) for year in re.findall(r"(?<!\d)(?:19|20|21)\d\d", name)}
    for short in re.findall(r"(?i)EGM(\d\d)(?!\d)", name):
        years |= {1900 + int(short), 2000 + int(short)}
    epoch = None if conventions.epoch_is_assumed else conventions.epoch
    released = conventions.release_date.year if conventions.release_date else None
    if not years:
        status, reason = NOT_MET, "has no year"
    elif epoch in years:
        status, reason = MET, "has the year of the epoch"
    elif released in years:
        status, reason = MET, "has the year of the release"
    elif released:
        status = NOT_MET
        reason = f"has neither the year of the release, {released}, nor that of a stated epoch"
    else:
        status = NOT_ASSESSED
        reason = "has a year that is no stated epoch, and no release date was given"
    demand = "Named after its epoch or its release year"
    return Requirement("5.4", demand, status, f"The name {name} {reason}.")


def _judge_account(origin: ModelProvenance, is_estimated: bool) -> Requirement:
    if is_estimated:
        status, evidence = MET, "This report has the data sets and the estimation from them."
    elif not origin.account:
        status, evidence = NOT_MET, "No account of the data was given (key account)."
    elif not origin.settings.account:
        status, evidence = MET, "This report has geoidforge's account of NGA's model."
    else:
        with open_text(origin.account) as text:
            is_blank = not text.read().strip()
        status = NOT_MET if is_blank else NOT_ASSESSED
        evidence = (
            "The producer's account is empty."
            if is_blank
            else "This report has the producer's account, which a build cannot judge."
        )
    return Requirement("5.7", "A report on data, procedures and accuracy", status, evidence)


def _judge_marking(marking: str | None) -> Requirement:
    demand = "Unclassified and for public release"
    if not marking:
        return Requirement("5.8", demand, NOT_ASSESSED, "No marking was given (key marking).")
    is_public = re.findall(r"\w+", marking.lower()) == ["unclassified", "public", "release"]
    return Requirement("5.8", demand, _met(is_public), f"The marking is {marking}.")


def _of_the_model(origin: ModelProvenance, accuracy: Mapping[str, Any]) -> Iterator[Requirement]:
    model, settings = origin.model, origin.settings
    tides, field = model.tide_system.replace("_", " "), model.normal_field.name
    status = NOT_ASSESSED if tides == "unknown" else _met(tides == "tide free")
    yield Requirement("4.2", "A tide-free model", status, f"The tide system is {tides}.")
    yield Requirement(
        "5.1",
        "Referred to WGS 84",
        _met(field.startswith("WGS84")),
        f"The normal field is {field}.",
    )
    is_radial = has_components(settings.quantities)
    yield Requirement(
        "5.1.1",
        "Components along the ellipsoid's normal",
        DEPARTURE if is_radial else MET,
        "They are along the radius, as in Table 4."
        if is_radial
        else "Only heights and anomalies are delivered.",
    )
    is_low = 0 <= settings.height <= 100_000
    yield Requirement(
        "5.2",
        "Used from the geoid to 100 km",
        _met(is_low),
        f"The grids are at {settings.height:g} m.",
    )
    yield judge_epoch(model.conventions)
    yield judge_name(model.name, model.conventions)
    yield Requirement(
        "5.5.2",
        "Commission error under 0.20 m",
        accuracy["commission_verdict"],
        accuracy["statement"],
    )
    has_correction = model.correction is not None
    yield Requirement(
        "6.5.7, B.3",
        "A file of correction coefficients",
        _met(has_correction, DEPARTURE if model.conventions.uses_correction is False else NOT_MET),
        f"The correction is {model.correction_summary}.",
    )
    degree = model.max_degree
    yield Requirement(
        "B.2.2",
        "Coefficients to degree 2190",
        _met(degree == 2190, DEPARTURE),
        f"The degree is {degree}.",
    )


def _of_the_products(
    origin: ModelProvenance, results: Sequence[Result], files: Sequence[ReleaseFile]
) -> Iterator[Requirement]:
    checks, lattice = {result["check"]: result for result in reversed(results)}, origin.grid.lattice

    def proved(clause: str, demand: str, *wanted: str) -> Requirement:
        chosen = [checks[check] for check in wanted]
        if failed := [result for result in chosen if result["status"] in STOPS]:
            status = NOT_MET if failed[0]["status"] == "failed" else NOT_ASSESSED
            return Requirement(clause, demand, status, f"See the check: {failed[0]['title']}.")
        if chosen[0]["status"] == "not applicable":
            return Requirement(clause, demand, DEPARTURE, f"{chosen[0]['where']}.")
        if chosen[0]["unit"] == "m":
            worst = max(result["value"] or 0 for result in chosen)
            return Requirement(
                clause, demand, MET, f"The largest difference is {amount(worst, 'm')}."
            )
        return Requirement(clause, demand, MET, "The files were read back and checked.")

    yield proved("5.1.2 to 5.1.5, C.2, C.3", "The grid's positions, units and header", "appendix_c")
    charted = {file.wildcards["region"] for file in files if file.product == "chart"}
    has_charts = charted.issuperset(GLOBAL_REGIONS)
    evidence = "Each is a PDF, a PNG and a GeoTIFF." if has_charts else "This release lacks them."
    yield Requirement("5.6", "Polar and mid-latitude charts", _met(has_charts), evidence)
    yield _judge_account(origin, any(file.product == "estimation" for file in files))
    yield _judge_marking(origin.marking)
    yield Requirement(
        "5.9", "Delivered through NGA's websites", NOT_ASSESSED, "A build cannot tell."
    )
    yield proved(
        "6.5",
        "The two methods agree within 0.01 m",
        "spline_between_nodes",
        "spline_at_random_points",
    )
    yield proved("6.5.3", "Software for the harmonic method, with guides", "software_harmonic")
    yield Requirement(
        "6.5.5", "A global grid", _met(lattice.is_global), f"It covers {lattice.describe()}."
    )
    yield proved("6.5.6", "Software for the grid method, with guides", "software_grid")
    yield proved(
        "B.2, B.3", "The layout of the coefficient files", "appendix_b", "stated_conventions"
    )
    yield Requirement(
        "C.4",
        "Nodes 2.5′ apart",
        _met(lattice.spacing == 2.5, DEPARTURE),
        f"They are {lattice.spacing:g}′ apart.",
    )


def requirements(
    origin: ModelProvenance,
    results: Sequence[Result],
    accuracy: Mapping[str, Any],
    files: Sequence[ReleaseFile],
) -> list[Requirement]:
    found = [*_of_the_model(origin, accuracy), *_of_the_products(origin, results, files)]
    return sorted(found, key=lambda requirement: requirement.clause)


def _out_of_scope(origin: Provenance) -> Requirement:
    reason = "is for global models, and by its 4.1 does not apply to a regional geoid"
    if origin.grid.lattice.is_global:
        reason = "is for models with coefficients (4.1), and does not apply to a grid alone"
    return Requirement("4.1", "A global model", "not applicable", f"NGA.SIG.0025 {reason}.")


def write_conformance(origin: Provenance, evidence: Sequence[ReleaseFile], path: Path) -> None:
    if not isinstance(origin, ModelProvenance):
        write_json(path, [asdict(_out_of_scope(origin))])
        return
    paths = {(file.product, file.part): file.path for file in evidence}
    results = json.loads(paths["checks", "results"].read_bytes())["checks"]
    accuracy = json.loads(paths["accuracy", "summary"].read_bytes())
    write_json(path, list(map(asdict, requirements(origin, results, accuracy, evidence))))
