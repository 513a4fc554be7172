"""Coastlines and the graticule."""

from importlib.resources import files

import numpy as np
import shapely

from geoidforge.charts.labels import LabelSpace, text_width
from geoidforge.charts.sheet import Sheet
from geoidforge.charts.style import COAST, GRATICULE, INK, angle
from geoidforge.support.arrays import Floats, Integers

_SMALLEST_ISLAND = 0.9  # mm


def coastline_points() -> tuple[Floats, Integers]:
    """Return the longitude and latitude of all points, and how many each line has."""
    with (
        (files("geoidforge.charts") / "data" / "coastlines.npz").open("rb") as stream,
        np.load(stream) as stored,
    ):
        return np.cumsum(stored["steps"], axis=0) / 1000, stored["counts"]


def _coastlines(sheet: Sheet) -> list[Floats]:
    degrees, counts = coastline_points()
    lines = shapely.linestrings(degrees, indices=np.repeat(np.arange(len(counts)), counts))
    region = sheet.region
    found: list[Floats] = []
    for turn in (-360, 0, 360):
        limits = region.west - turn, region.south, region.east - turn, region.north
        parts = shapely.get_parts(shapely.clip_by_rect(lines, *limits))
        placed = shapely.transform(parts, lambda p, t=turn: sheet.place(p[:, 1], p[:, 0] + t))
        bounds = shapely.bounds(placed).reshape(-1, 4)
        visible = placed[(bounds[:, 2:] - bounds[:, :2]).max(axis=1) > _SMALLEST_ISLAND]
        found += map(
            shapely.get_coordinates, shapely.simplify(visible, 0.15, preserve_topology=False)
        )
    return found


def draw_coastlines(sheet: Sheet, space: LabelSpace) -> None:
    lines = _coastlines(sheet)
    sheet.stroke(lines, COAST, 0.42)
    space.take_lines(lines)


def _outside(sheet: Sheet, at: Floats, towards: Floats, text: str, size: float) -> None:
    """Write beyond the end of a line that comes from `towards`."""
    away = (at - towards) / np.hypot(*(at - towards))
    half = np.array([text_width(text, size), size]) / 2
    sheet.write(at + away * (np.abs(away) @ half + 0.6 * size), text, size)


def draw_graticule(sheet: Sheet, space: LabelSpace) -> None:
    region, size, lines = sheet.region, 5.5 * sheet.unit**0.8, []
    parallels, meridians = list(region.parallels()), list(region.meridians())
    is_round = region.pole and region.wraps
    ends = np.array([region.south, region.north])[:: region.pole or 1]
    for longitude in meridians:
        # Only every sixth meridian runs on to the pole, or they would blot it out.
        inner = [latitude for latitude in parallels if abs(latitude) < 90][:: region.pole or 1]
        stops = abs(ends[1]) == 90 and longitude % 90 and inner
        line = sheet.place([ends[0], inner[-1] if stops else ends[1]], longitude)
        lines.append(line)
        for end in (line, line[::-1])[: 1 if region.pole else 2]:
            _outside(sheet, end[0], end[1], angle(longitude, "EW", ".5g"), size)
    for latitude in (latitude for latitude in parallels if abs(latitude) < 90):
        line, text = sheet.to_paper(region.parallel(latitude)), angle(latitude, "NS", ".4g")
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
