"""A sheet of paper with a map on it. Positions on it are in millimetres from its lower left."""

from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from geoidforge.charts.regions import Region
from geoidforge.charts.style import INK, POINTS_PER_MM
from geoidforge.support.arrays import Floats

_A0 = 1189


def as_path(lines: list[Floats]) -> Path:
    if not lines:
        return Path(np.empty((0, 2)))
    points = np.vstack(lines)
    codes = np.full(len(points), Path.LINETO, Path.code_type)
    codes[np.cumsum([0, *map(len, lines[:-1])])] = Path.MOVETO
    return Path(points, codes)


class Sheet:
    def __init__(self, region: Region, paper: tuple[float, float]) -> None:
        left, bottom, right, top = region.outline.bounds
        self.is_upright = top - bottom > 0.8 * (right - left)
        self.width, self.height = sorted(paper, reverse=not self.is_upright)
        # The margins and the title shrink with the paper; lines and labels shrink more slowly.
        self.unit = min(max(paper) / _A0, min(paper) / 841)
        self.pen = self.unit**0.6
        self.margin = 52 * self.unit
        self.title_height = (270 if self.is_upright else 165) * self.unit
        room = np.array([self.width, self.height - self.title_height]) - 2 * self.margin
        # A round scale, such as 1:37 000 000, that fits.
        least = 1000 * max((right - left) / room[0], (top - bottom) / room[1])
        step = 10 ** np.floor(np.log10(least) - 1) / 2
        self.scale = float(np.ceil(least / step) * step)
        middle = np.array([self.width, self.height + self.title_height]) / 2
        self._origin = middle - np.array([left + right, bottom + top]) / 2 * 1000 / self.scale
        self.region = region
        self.frame = shapely.transform(region.outline, self.to_paper)
        shapely.prepare(self.frame)

        self.figure = Figure(figsize=(self.width / 25.4, self.height / 25.4), facecolor="white")
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(0, self.height))
        self.axes.set_axis_off()
        rings = shapely.get_rings(shapely.orient_polygons(self.frame))
        self.border = [shapely.get_coordinates(ring) for ring in rings]
        self._clip = PathPatch(as_path(self.border), transform=self.axes.transData)

    def to_paper(self, metres: Floats) -> Floats:
        return metres * 1000 / self.scale + self._origin

    def to_metres(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        return (x - self._origin[0]) * self.scale / 1000, (y - self._origin[1]) * self.scale / 1000

    def place(self, latitude: Any, longitude: Any) -> Floats:
        return self.to_paper(self.region.project(np.atleast_1d(latitude), np.atleast_1d(longitude)))

    def _add(self, lines: list[Floats], on_map: bool, **look: Any) -> None:
        patch = PathPatch(as_path(lines), joinstyle="round", snap=False, **look)
        self.axes.add_artist(patch)
        if on_map:
            patch.set_clip_path(self._clip)

    def fill(self, rings: list[Floats], colour: Any, on_map: bool = True) -> None:
        self._add(rings, on_map, facecolor=colour, linewidth=0)

    def stroke(
        self,
        lines: list[Floats],
        colour: str,
        width: float,
        on_map: bool = True,
        dashes: tuple[float, ...] = (),
    ) -> None:
        """`dashes` are the lengths of strokes and spaces, in widths of the line."""
        points, style = width * self.pen * POINTS_PER_MM, (0, dashes) if dashes else "solid"
        self._add(lines, on_map, fill=False, edgecolor=colour, linewidth=points, linestyle=style)

    def write(self, at: Any, text: str, size: float, **look: Any) -> Any:
        """Write text, `size` millimetres high. A dollar sign does not start math mode."""
        look = {"color": INK, "ha": "center", "va": "center_baseline", "zorder": 3, **look}
        size *= POINTS_PER_MM
        return self.axes.text(
            at[0], at[1], text, fontsize=size, parse_math=False, rotation_mode="anchor", **look
        )
