"""Coastlines, borders and the graticule."""

import numpy as np
import shapely

from geoidforge.charts.labels import LabelSpace, text_width
from geoidforge.charts.outlines import Layer, outlines
from geoidforge.charts.sheet import Sheet
from geoidforge.charts.style import BORDER, COAST, GRATICULE, INK, sexagesimal
from geoidforge.support.arrays import Floats

_SMALLEST_ISLAND = 0.9  # mm
# Colour, width in millimetres, and dashes. Contours are solid, so borders are not.
OUTLINE_LOOKS: dict[Layer, tuple[str, float, tuple[float, ...]]] = {
    "coastlines": (COAST, 0.42, ()),
    "countries": (BORDER, 0.8, (5, 1.5, 1, 1.5)),
    "states": (BORDER, 0.55, (4, 2.5)),
}


def _on_paper(sheet: Sheet, layer: Layer) -> list[Floats]:
    lines = outlines(layer, sheet.region.bounds)
    if layer != "coastlines":  # A long border along a parallel is a curve on a polar chart.
        lines = shapely.segmentize(lines, 0.5)
    placed = shapely.transform(lines, lambda points: sheet.place(points[:, 1], points[:, 0]))
    bounds = shapely.bounds(placed).reshape(-1, 4)
    visible = placed[(bounds[:, 2:] - bounds[:, :2]).max(axis=1) > _SMALLEST_ISLAND]
    simple = shapely.simplify(visible, 0.15, preserve_topology=False)
    return [shapely.get_coordinates(line) for line in simple]


def draw_outlines(sheet: Sheet, space: LabelSpace) -> list[Layer]:
    """Draw the coastlines and, on a local chart, the borders. Return the layers that show."""
    shown = []
    for layer, (colour, width, dashes) in OUTLINE_LOOKS.items():
        if lines := _on_paper(sheet, layer):
            # A country's contours are sparser than the globe's, and its coast should stand out.
            bolder = 1.5 if layer == "coastlines" and not sheet.region.wraps else 1
            sheet.stroke(lines, colour, width * bolder, dashes=dashes)
            space.take_lines(lines)
            shown.append(layer)
    return shown


def _outside(sheet: Sheet, at: Floats, towards: Floats, text: str, size: float) -> None:
    """Write beyond the end of a line that comes from `towards`."""
    away = (at - towards) / np.hypot(*(at - towards))
    half = np.array([text_width(text, size), size]) / 2
    sheet.write(at + away * (np.abs(away) @ half + 0.6 * size), text, size)


def draw_graticule(sheet: Sheet, space: LabelSpace) -> None:
    region, size, lines = sheet.region, 5.5 * sheet.unit**0.8, []
    parallels, meridians = region.graticule(label_width=8 * size * sheet.scale / 1000)
    is_round = region.pole and region.wraps
    ends = np.array([region.south, region.north])[:: region.pole or 1]
    for longitude in meridians:
        # Only every sixth meridian runs on to the pole, or they would blot it out.
        inner = [latitude for latitude in parallels if abs(latitude) < 90][:: region.pole or 1]
        stops = abs(ends[1]) == 90 and longitude % 90 and inner
        line = sheet.place([ends[0], inner[-1] if stops else ends[1]], longitude)
        lines.append(line)
        for end in (line, line[::-1])[: 1 if region.pole else 2]:
            _outside(sheet, end[0], end[1], sexagesimal(longitude, "EW"), size)
    for latitude in (latitude for latitude in parallels if abs(latitude) < 90):
        line, text = sheet.to_paper(region.parallel(latitude)), sexagesimal(latitude, "NS")
        lines.append(line)
        if not is_round:
            _outside(sheet, line[0], line[1], text, size)
            _outside(sheet, line[-1], line[-2], text, size)
            continue
        for centre in sheet.place(latitude, [-172.5, 7.5]):
            box = space.box(centre, text_width(text, size) + size, 1.6 * size)
            if space.is_free(box, lines_too=False):
                space.take(box)
                plate = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0}
                sheet.write(centre, text, size * 0.85, bbox=plate)
    sheet.stroke(lines, GRATICULE, 0.15)
    space.take_lines(lines)


def draw_frame(sheet: Sheet) -> None:
    sheet.stroke(sheet.border, INK, 0.7, on_map=False)
