"""The release's technical report (NGA.SIG.0025 5.7)."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup

from geoidforge.checks.results import STOPS
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.errors import notice
from geoidforge.formats.text.lines import open_text
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.model.conventions import Conventions
from geoidforge.release.citation import citation_in_words
from geoidforge.release.companions import verifying_steps
from geoidforge.release.conformance import MET, judge_name
from geoidforge.release.contents import ReleaseFile
from geoidforge.release.departures import departures
from geoidforge.release.own_wheel import rebuilding_steps
from geoidforge.release.pages import render
from geoidforge.release.plain_accuracy import plain_accuracy
from geoidforge.release.proj_advice import bilinear_error, proj_advice
from geoidforge.release.provenance import ModelProvenance, Provenance
from geoidforge.support.own_files import own_code_digest


def _account(path: Path) -> Markup:
    """Render Markdown. Raw HTML stays text, and images, which would be fetched, become links."""
    with open_text(path) as text:
        content = text.read()
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = markdown.parse(content)
    for token in tokens:
        if token.type.startswith("heading_"):  # Nest them under the report's headings.
            token.tag = f"h{min(6, int(token.tag[1]) + 2)}"
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))


def _charts(products: Sequence[ReleaseFile]) -> dict[object, dict[str, ReleaseFile]]:
    """Return the files of each region's chart, by their part."""
    charts: dict[object, dict[str, ReleaseFile]] = {}
    for file in products:
        if file.product == "chart":
            charts.setdefault(file.wildcards["region"], {})[file.part] = file
    return charts


def _notice_missing_keys(origin: Provenance) -> None:
    settings = origin.settings
    if absent := [k for k in ("producer", "licence", "identifier") if not getattr(settings, k)]:
        listed = " or ".join(filter(None, [", ".join(absent[:-1]), absent[-1]]))
        notice(f"{origin.name}'s release will name no {listed}. Set those keys to add them.")


def _notice_missing_dates(name: str, conventions: Conventions) -> None:
    if not conventions.epoch:
        notice(f"{name} has no epoch, which NGA.SIG.0025 5.3 asks for. Set the key epoch.")
    elif conventions.epoch_is_assumed:
        notice(f"{name}'s epoch is assumed to be {conventions.epoch}. Set the key epoch.")
    if (judged := judge_name(name, conventions)).status != MET:
        cause = judged.evidence.removeprefix("The ")
        notice(f"the {cause} NGA.SIG.0025 5.4 asks for the epoch or the release year.")
    if not conventions.release_date:
        notice(
            f"{name} has no release date, so its grid carries the standard's default, "
            "01JAN01. Give --release-date, or set the key release_date."
        )


def _notice_missing_references(name: str, geoid: Geoid) -> None:
    if not geoid.frame:
        notice(
            f"{name} states no reference frame, so its users cannot tell which ellipsoid heights "
            "it is for. Give --frame, or set the key frame."
        )
    if not geoid.stated_system:
        notice(
            f"{name} states no height system, so it gets one that is named after its values. Give "
            "--height-system, or set the key height_system."
        )


def write_report(origin: Provenance, products: Sequence[ReleaseFile], path: Path) -> None:
    paths = {(file.product, file.part): file.path for file in products}
    results = json.loads(paths["checks", "results"].read_bytes())["checks"]
    geoid = GridGeoid(origin.grid)
    _notice_missing_keys(origin)
    own: dict[str, Any] = {"shortcomings": []}
    checks = {result["check"]: result for result in reversed(results)}
    accuracy = json.loads(paths["accuracy", "summary"].read_bytes())
    if isinstance(origin, ModelProvenance):
        _notice_missing_dates(origin.name, origin.conventions)
        solution_file = paths.get(("estimation", "solution"))
        own = {
            "model": origin.model,
            "shortcomings": shortcomings(origin.model),
            "solution": json.loads(solution_file.read_bytes()) if solution_file else None,
            "departures": departures(origin, products),
        }
    else:
        _notice_missing_references(origin.name, geoid)
    render(
        "model_report.html" if origin.edition.has_coefficients else "grid_report.html",
        path,
        origin=origin,
        settings=origin.settings,
        grid=origin.grid,
        frame=frame_title(origin.grid.description),
        height_system=height_system_title(origin.grid.description),
        geoid=geoid,
        plain=plain_accuracy(accuracy),
        proj=proj_advice(geoid, products, checks),
        bilinear_error=bilinear_error(checks),
        geoid_grids={
            file.product: file
            for file in products
            if file.part == "grid" and file.wildcards["quantity"] == "geoid_height"
        },
        citation=citation_in_words(origin),
        results=results,
        checks=checks,
        failures=[result for result in results if result["status"] in STOPS],
        products=products,
        charts=_charts(products),
        accuracy=accuracy,
        folder="validation/",
        account=origin.account and _account(origin.account),
        requirements=json.loads(paths["conformance", "table"].read_bytes()),
        code_digest=own_code_digest(),
        verifying_steps=verifying_steps(origin.name),
        rebuilding_steps=rebuilding_steps(origin.name),
        **own,
    )
