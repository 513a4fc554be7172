"""The title, the colour key and the facts below a map."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoidforge.charts.base_map import OUTLINE_LOOKS
from geoidforge.charts.labels import text_width
from geoidforge.charts.outlines import Layer
from geoidforge.charts.sheet import Sheet
from geoidforge.charts.style import INK, NO_DATA, WARNING, angle, index_step, round_step, signed
from geoidforge.charts.subject import (
    Extreme,
    Fact,
    frame_words,
    heading,
    metres,
    quantity_words,
    surface_facts,
)
from geoidforge.grid.grid import Description, Grid
from geoidforge.support.arrays import Floats
from geoidforge.support.dates import product_date

_LINE_NAMES = {"coastlines": "Coast", "countries": "National border", "states": "State border"}
_CREDITS = {
    "coastlines": "Coastlines: Natural Earth.",
    "countries": "National borders: Natural Earth; they are not authoritative.",
    "states": "State borders: US Census Bureau.",
}


@dataclass(frozen=True)
class Legend:
    """What was drawn on the map."""

    interval: float
    colours: dict[int, Floats]  # above each multiple of the interval
    extremes: Sequence[Extreme]  # the highest and the lowest, or none
    layers: Sequence[Layer]
    has_gaps: bool


def _map_facts(sheet: Sheet, about: Description, legend: Legend) -> list[Fact]:
    region, interval = sheet.region, legend.interval
    form = ".2f" if region.north - region.south > 1 else ".4f"
    places = [
        f"{metres(value, interval)} at {angle(lat, 'NS', form)}, {angle(lon, 'EW', form)}"
        for value, lat, lon in legend.extremes
    ]
    return [
        ("Projection", f"{region.projection}, {frame_words(about)}"),
        ("Scale", f"1:{sheet.scale:,.0f} {region.true_scale}".replace(",", " ")),
        (
            "Contour interval",
            f"{interval:g} m; index contours every {interval * index_step(interval):g} m",
        ),
        *zip(("▲ Highest", "▼ Lowest"), places, strict=False),
    ]


def _fitted(
    sheet: Sheet,
    at: tuple[float, float],
    text: str,
    size: float,
    width: float,
    weight: str = "normal",
) -> None:
    size *= min(1, width / text_width(text, size, weight))
    sheet.write(at, text, size, ha="left", weight=weight)


def _boxes(
    sheet: Sheet, edges: Floats, bottom: float, top: float, colours: Sequence[object]
) -> None:
    for left, right, colour in zip(edges, edges[1:], colours, strict=False):
        box = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
        sheet.fill([box], colour, on_map=False)
    xs, ys = edges[[0, -1, -1, 0, 0]], [bottom, bottom, top, top, bottom]
    sheet.stroke([np.column_stack([xs, ys])], INK, 0.25, on_map=False)


def _symbol_key(sheet: Sheet, right: float, y: float, legend: Legend) -> None:
    """Explain the gaps and a local chart's lines, in a row that ends at `right`."""
    u, size = sheet.unit, 6 * sheet.unit
    layers = [] if sheet.region.wraps else legend.layers
    for layer in [*layers, *[None] * legend.has_gaps][::-1]:
        name = _LINE_NAMES[layer] if layer else "No data"
        right -= text_width(name, size)
        sheet.write((right, y), name, size, ha="left")
        ends = right - np.array([19, 3]) * u
        if layer:
            colour, width, dashes = OUTLINE_LOOKS[layer]
            sheet.stroke([np.column_stack([ends, [y, y]])], colour, width, False, dashes)
        else:
            _boxes(sheet, ends, y - 3 * u, y + 3 * u, [NO_DATA])
        right -= 27 * u


def _colour_key(sheet: Sheet, x: float, y: float, width: float, legend: Legend) -> None:
    interval, colours = legend.interval, legend.colours
    u, steps = sheet.unit, [*colours, max(colours) + 1]
    edges = np.linspace(x, x + width, len(steps))
    _boxes(sheet, edges, y, y + 10 * u, list(colours.values()))
    every = index_step(interval) * (1 + len(steps) // 80) if len(steps) > 12 else 1
    for step, edge in zip(steps, edges, strict=True):
        if step % every == 0:
            sheet.stroke(
                [np.array([(edge, y - 2 * u), (edge, y + 10 * u)])], INK, 0.25, on_map=False
            )
            sheet.write((edge, y - 7 * u), signed(step * interval), 6 * u)


def _scale_bar(sheet: Sheet, x: float, y: float) -> None:
    u = sheet.unit
    kilometres = round_step(18 * u * sheet.scale / 1e6)
    edges = x + np.arange(5) * kilometres * 1e6 / sheet.scale
    _boxes(sheet, edges, y, y + 2.5 * u, [INK, "white"] * 2)
    for count in (0, 2, 4):
        sheet.write((edges[count], y - 5 * u), f"{count * kilometres:g}", 5.5 * u)
    sheet.write(
        (edges[-1] + 5 * u, y + 1.2 * u), f"km {sheet.region.true_scale}", 5.5 * u, ha="left"
    )


def draw_title_block(sheet: Sheet, grid: Grid, legend: Legend, warnings: Sequence[str]) -> None:
    u, left, about = sheet.unit, sheet.margin, grid.description
    top, span = sheet.title_height + (8 if not sheet.is_upright else 0) * u, sheet.width - 2 * left
    width = span if sheet.is_upright else 0.4 * span
    _fitted(sheet, (left, top - 6 * u), heading(grid), 24 * u, width, "bold")
    sheet.write((left, top - 31 * u), sheet.region.title, 13 * u, ha="left")
    key_level = top - (85 if sheet.is_upright else 76) * u
    sheet.write(
        (left, key_level + 17 * u), f"{quantity_words(about)} in metres", 6.5 * u, ha="left"
    )
    _colour_key(sheet, left, key_level, width, legend)
    _symbol_key(sheet, left + width, key_level + 17 * u, legend)
    _scale_bar(sheet, left, (52 if sheet.is_upright else 62) * u)

    x, y = (left, top - 120 * u) if sheet.is_upright else (left + 0.44 * span, top - 8 * u)
    column = span / 2 if sheet.is_upright else 0.285 * span
    facts = surface_facts(grid) + _map_facts(sheet, about, legend)
    rows = math.ceil(len(facts) / 2)
    for index, (key, value) in enumerate(facts):
        at = x + index // rows * column, y - index % rows * min(14, 84 / rows) * u
        sheet.write(at, key, 7.5 * u, ha="left", weight="bold")
        _fitted(sheet, (at[0] + 82 * u, at[1]), value, 7.5 * u, column - 90 * u)
    start, width = (x + column, 100) if sheet.is_upright else (x, 160)
    sentences = " ".join(f"{warning.removesuffix('.')}." for warning in warnings)
    for index, line in enumerate(textwrap.wrap(sentences, width, break_on_hyphens=False)):
        at = start, (75 - 10 * index) * u
        sheet.write(at, line, 6.5 * u, ha="left", color=WARNING)


def imprint(about: Description, attribution: Mapping[str, str]) -> str:
    """Return the producer, the licence, the identifier and the date, as far as they are stated."""
    stated = {**attribution, "date": product_date(about.conventions.release_date)}
    return "; ".join(f"{key.capitalize()}: {value}" for key, value in stated.items() if value)


def draw_imprint(
    sheet: Sheet,
    about: Description,
    attribution: Mapping[str, str],
    marking: str | None,
    layers: Sequence[Layer],
) -> None:
    u, left = sheet.unit, sheet.margin
    span = sheet.width - 2 * left
    credit = " ".join(["Drawn by geoidforge.", *(_CREDITS[layer] for layer in layers)])
    if marking:
        credit = f"{marking}. {credit}"
        size = 9 * u * min(1, span / text_width(marking, 9 * u, "bold"))
        sheet.write((sheet.width / 2, sheet.height - 16 * u), marking, size, weight="bold")
    if line := imprint(about, attribution):
        _fitted(sheet, (left, 32 * u), line, 7.5 * u, span)
    _fitted(sheet, (left, 19 * u), credit, 7.5 * u, span)
