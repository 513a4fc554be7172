"""The software that a release delivers (NGA.SIG.0025 6.5.3, 6.5.6), made from delivered/.

A GTX file cannot state its method or its valid area, so both are written into the programs.
geoid.h and the guides are Jinja templates. The others are plain source, which linters can read.
"""

import re
import shlex
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markdown_it import MarkdownIt

from geoidforge.formats.grids import gtx
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.identity import states_depths
from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import method_for
from geoidforge.grid.lattice import describe_bounds
from geoidforge.grid.orientation import from_antimeridian
from geoidforge.grid.spline import open_sides
from geoidforge.model.model import Model
from geoidforge.release import software_text
from geoidforge.release.pages import render
from geoidforge.release.products import GRID_NAME
from geoidforge.release.software_answers import answers, gtx_marks
from geoidforge.support.arrays import Floats
from geoidforge.support.output import file_size, write_pieces

_GUIDES = {"USER_GUIDE": "User's guide", "PROGRAMMERS_GUIDE": "Programmer's guide"}
_METHOD_TITLES = {"spline": "The cubic spline", "bilinear": "The bilinear formula"}
_FAILED = (
    "FAILED: this release did not pass its checks. Do not use its software or its grids. "
    "The [technical report](../index.html) says why."
)


class Nodes(NamedTuple):
    """A GTX header. Its repr is source for geoid.py, which has the same class."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float
    rows: int
    columns: int


def _constants(model: Model) -> list[tuple[str, str, float]]:
    """Return the programmer's guide's symbols, with their keys in Appendix B and their values."""
    normal = model.normal_field
    return [
        ("GM", "earth_gravity_constant", model.gm),
        ("R", "radius", model.radius),
        ("nmax", "max_degree", model.max_degree),
        ("offset", "height_offset", model.height_offset),
        ("a", "semimajor_axis", normal.semimajor_axis),
        ("f", "flattening", normal.flattening),
        ("GM0", "gm", normal.gm),
        ("omega", "angular_velocity", normal.angular_velocity),
    ]


def _facts(grid: Grid, model: Model | None, edition: str, formats: Sequence[str]) -> dict[str, Any]:
    """Return what the programs and the guides say of a release."""
    about, method = grid.description, method_for(grid, None)
    *degrees, rows, columns = gtx.header_of(grid.lattice)
    south, west, latitude_step, longitude_step = map(float, degrees)
    north_pole, south_pole, wraps = open_sides(grid)
    samples, crc = gtx_marks(grid)

    def grid_name(suffix: str) -> str:
        return GRID_NAME.format(edition=edition, quantity="geoid_height", suffix=suffix)

    has_gtx = "gtx" in formats
    is_global = grid.lattice.is_global and not about.valid_area
    return {
        "name": edition,
        "frame": frame_title(about),
        "height_system": height_system_title(about),
        "is_depth": states_depths(about),
        "method": method,
        "method_title": _METHOD_TITLES[method],
        "area": tuple(map(float, grid.area)),
        "area_title": "The globe" if is_global else describe_bounds(grid.area).capitalize(),
        "nodes": Nodes(south, west, latitude_step, longitude_step, int(rows), int(columns)),
        "has_gaps": grid.has_gaps,
        "period": grid.lattice.columns - 1 if wraps else 0,
        "over_north_pole": north_pole,
        "over_south_pole": south_pole,
        "samples": samples,
        "crc": crc,
        "grids": {suffix: grid_name(suffix) for suffix in formats},
        "has_gtx": has_gtx,
        "gtx_path": f"../{grid_name('gtx')}" if has_gtx else "geoid.gtx",
        "gtx_size": 40 + 4 * rows * columns,
        "python_suffix": "txt" if model and "txt" in formats else "gtx",
        "has_harmonic": model is not None,
        "has_correction": bool(model and model.correction),
        "constants": _constants(model) if model else [],
    }


def _example(points: Mapping[str, Floats]) -> dict[str, float]:
    """Return the last test point, which is well inside the area, for the guides to show."""
    example = {name: float(values[-1]) for name, values in points.items()}
    return {"gtx": example["grid"]} | example


def _heading(facts: Mapping[str, Any], marking: str | None) -> list[str]:
    """Return the paragraphs of the comment that begins each program."""
    result = "Depths D = N - h" if facts["is_depth"] else "Heights H = h - N"
    return [
        *filter(None, [marking]),
        f"Geoid heights N of the release {facts['name']}.",
        f"Positions and ellipsoid heights h: {facts['frame']}.",
        f"{result}: {facts['height_system']}.",
        f"Between the nodes: {facts['method_title'].lower()}.",
    ]


def _source(name: str) -> str:
    return (files(__package__) / "delivered" / name).read_text(encoding="utf-8")


def _filled(name: str, /, **values: Any) -> str:
    templates = jinja2.Environment(
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "text": software_text.markdown_text,
        "c_string": software_text.c_string,
        "shell": shlex.quote,
        "size": file_size,
    }
    return templates.from_string(_source(name)).render(values)


def _python(facts: Mapping[str, Any], heading: Sequence[str]) -> str:
    constants = {
        "METHOD": f'"{facts["method"]}"',
        "AREA": repr(facts["area"]),
        "NODES": "Nodes(\n" + "".join(f"    {value!r},\n" for value in facts["nodes"]) + ")",
        "GRID_SUFFIX": f'"{facts["python_suffix"]}"',
        "HAS_COEFFICIENTS": repr(facts["has_harmonic"]),
    }
    text = _source("geoid.py")
    for name, value in constants.items():
        text, count = re.subn(rf"(?m)^{name} = .*?(?=  #|$)", f"{name} = {value}", text)
        assert count == 1, name
    docstring, imports, rest = text.partition("from __future__")
    return f"{docstring}{software_text.python_comment(heading)}\n{imports}{rest}"


def _facts_and_test_points(
    grid: Grid, series: Geoid | None, edition: str, formats: Sequence[str]
) -> tuple[dict[str, Any], dict[str, Floats]]:
    grid = from_antimeridian(grid)  # as it is in the GTX file
    facts = _facts(grid, series.model if series else None, edition, formats)
    points = answers(grid, facts["method"], series, reads_text=facts["python_suffix"] == "txt")
    return facts | {"example": _example(points)}, points


def write_guides(
    grid: Grid,
    series: Geoid | None,
    edition: str,
    formats: Sequence[str],
    marking: str | None,
    folder: Path,
    *,
    has_failed: bool = False,
) -> None:
    """As `write_software`. `has_failed` says that a check of the release did not pass."""
    facts, _ = _facts_and_test_points(grid, series, edition, formats)
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    preface = [software_text.markdown_text(marking)] if marking else []
    preface += [_FAILED] if has_failed else []
    verdict = markdown.renderInline(_FAILED) if has_failed else None
    for stem, title in _GUIDES.items():
        text = _filled(f"{stem}.md", guide_suffix="md", **facts)
        write_pieces(folder / f"{stem}.md", ["\n\n".join([*preface, text]).encode()])
        body = markdown.render(_filled(f"{stem}.md", guide_suffix="html", **facts))
        body = re.sub(r"(?s)<table>.*?</table>", r'<div class="wide">\g<0></div>', body)
        body = f'<p class="verdict bad" id="verdict">{verdict}</p>\n{body}' if verdict else body
        title = f"{title} to the {facts['name']} software"
        render("guide.html", folder / f"{stem}.html", title=title, body=body, marking=marking)


def write_software(
    grid: Grid,
    series: Geoid | None,
    edition: str,
    formats: Sequence[str],
    marking: str | None,
    folder: Path,
) -> None:
    """`series` is there if the release has coefficients. `formats` are those of its geoid grid."""
    facts, points = _facts_and_test_points(grid, series, edition, formats)
    heading = _heading(facts, marking)
    comment = software_text.c_comment(heading) + "\n"
    rows = (
        ",".join(f"{value:z.6f}" for value in row) for row in zip(*points.values(), strict=True)
    )
    texts = {
        "geoid.py": _python(facts, heading),
        "geoid.h": comment + _filled("geoid.h", **facts),
        "geoid.c": comment + _source("geoid.c"),
        "geoid_main.c": comment + _source("geoid_main.c"),
        "test_points.csv": "\n".join([",".join(points), *rows, ""]),
    }
    for name, text in texts.items():
        write_pieces(folder / name, [text.encode()])
