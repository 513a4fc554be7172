"""The release's technical report (NGA.SIG.0025 5.7)."""

import json
from collections.abc import Sequence
from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup

from geoidforge.checks.results import STOPS
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.errors import notice
from geoidforge.formats.text.lines import open_text
from geoidforge.release.conformance import has_year, requirements
from geoidforge.release.contents import Product
from geoidforge.release.pages import render
from geoidforge.release.provenance import FORMAT_VERSION, Provenance


def _account(path: Path) -> Markup:
    """Render Markdown. Raw HTML stays text, and images, which would be fetched, become links."""
    with open_text(path) as text:
        content = text.read()
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = markdown.parse(content)
    for token in tokens:
        if token.type.startswith("heading_"):  # They come under the report's own.
            token.tag = f"h{min(6, int(token.tag[1]) + 2)}"
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))


def write_report(origin: Provenance, products: Sequence[Product], path: Path) -> None:
    records = {
        p.path.stem: json.loads(p.path.read_bytes()) for p in products if p.name.endswith(".json")
    }
    settings, results = origin.settings, records["results"]["checks"]
    if absent := [k for k in ("producer", "licence", "identifier") if not getattr(settings, k)]:
        listed = " or ".join(filter(None, [", ".join(absent[:-1]), absent[-1]]))
        notice(f"{origin.name}'s release will name no {listed}. Set those keys to add them.")
    conventions = origin.model.conventions
    if not conventions.epoch:
        notice(f"{origin.name} has no epoch, which NGA.SIG.0025 5.3 asks for. Set the key epoch.")
    if not has_year(origin.name):
        notice(f"the name {origin.name} has no year, which NGA.SIG.0025 5.4 asks for.")
    if not conventions.release_date:
        notice(
            f"{origin.name} has no release date, so its grid carries the standard's default, "
            "01JAN01. Give --release-date, or set the key release_date."
        )
    names = [product.name for product in products]
    render(
        "report.html",
        path,
        origin=origin,
        settings=settings,
        model=origin.model,
        grid=origin.grid,
        shortcomings=shortcomings(origin.model),
        results=results,
        checks={result["check"]: result for result in reversed(results)},
        failures=[result for result in results if result["status"] in STOPS],
        products=products,
        accuracy=records["accuracy"],
        solution=records.get("solution"),
        folder="validation/",
        account=origin.account and _account(origin.account),
        requirements=requirements(origin, results, records["accuracy"], names),
        format_version=FORMAT_VERSION,
    )
