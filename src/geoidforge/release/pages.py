"""The release's two pages: the technical report (NGA.SIG.0025 5.7) and the calculator (5.9)."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup

from geoidforge.checks.results import STOPS, amount
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.errors import notice
from geoidforge.formats.text.lines import open_text
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import describe_bounds
from geoidforge.release.conformance import has_year, requirements
from geoidforge.release.contents import Product
from geoidforge.release.provenance import FORMAT_VERSION, Provenance
from geoidforge.support.output import file_size, write_pieces

_PROBE_BYTES = 64


def _in_millimetres(sentence: str) -> str:
    """Commands print metres, for programs to read. A page is for people."""
    return re.sub(r"\b(0\.0\d+) m(?= RMS)", lambda size: amount(float(size[1]), "m"), sentence)


def render(template: str, path: Path, **values: Any) -> None:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"amount": amount, "size": file_size, "bounds": describe_bounds}
    pages.filters["in_millimetres"] = _in_millimetres
    write_pieces(path, [pages.get_template(template).render(values).encode(), b"\n"])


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


def _readable(product: Product) -> dict[str, Any]:
    """Return what the calculator needs to find rows in a grid file, and to know it for ours."""
    with product.path.open("rb") as stream:
        lengths = list(map(len, stream)) if product.name.endswith(".txt") else None
        stream.seek(start := product.size // 2)
        probe = {"start": start, "bytes": list(stream.read(_PROBE_BYTES))}
    about = {"name": product.name, "link": product.link, "size": product.size}
    return about | {"lines": lengths, "probe": probe}


def write_calculator(grid: Grid, marking: str, products: Sequence[Product], path: Path) -> None:
    files = [_readable(p) for end in (".gtx", ".txt") for p in products if p.name.endswith(end)]
    data = vars(grid.lattice) | {"area": grid.area, "files": files}
    render("calculator.html", path, grid=grid, marking=marking, data=data)
