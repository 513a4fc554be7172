"""Draw one contour chart of the geoid: NGA.SIG.0025 5.6."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import distance_transform_edt

from geoidforge.charts.base_map import draw_frame, draw_graticule, draw_outlines
from geoidforge.charts.contours import trace, value_range
from geoidforge.charts.field import Field
from geoidforge.charts.labels import LabelSpace, label_level, text_width
from geoidforge.charts.regions import Region
from geoidforge.charts.sheet import Sheet
from geoidforge.charts.style import CONTOUR, GRATICULE, INK, NO_DATA, diverging, index_step, signed
from geoidforge.charts.subject import Extreme, metres
from geoidforge.charts.title_block import Legend, draw_imprint, draw_title_block
from geoidforge.grid.grid import Grid
from geoidforge.support.arrays import Floats

_SAMPLES = 3000  # along the sheet's longer side: 0.4 mm on A0
_BORDER = 4  # samples beyond the frame
_SMALLEST_RING = 2.5  # samples


@dataclass(frozen=True)
class _Surface:
    """The geoid sampled evenly over the paper."""

    values: np.ndarray
    corner: Floats
    step: float

    @classmethod
    def of(cls, field: Field, sheet: Sheet) -> "_Surface":
        step = max(sheet.width, sheet.height) / _SAMPLES
        left, bottom, right, top = np.add(
            sheet.frame.bounds, np.array([-1, -1, 1, 1]) * _BORDER * step
        )
        x, y = sheet.to_metres(np.arange(left, right, step), np.arange(bottom, top, step))
        values = np.empty((len(y), len(x)), np.float32)
        for start in range(0, len(y), 256):
            values[start : start + 256] = field.at(
                *sheet.region.unproject(x, y[start : start + 256, None])
            )
        return cls(values, np.array([left, bottom]), step)

    def at(self, points: Floats) -> np.ndarray:
        cells = np.rint((points - self.corner) / self.step).astype(int)
        cells = np.clip(cells, 0, np.subtract(self.values.shape[::-1], 1))
        return self.values[cells[..., 1], cells[..., 0]]

    @property
    def gaps(self) -> np.ndarray:
        return np.isnan(self.values)

    def without_gaps(self) -> "_Surface":
        """Give each gap the nearest value."""
        nearest = distance_transform_edt(self.gaps, return_distances=False, return_indices=True)
        return replace(self, values=self.values[tuple(nearest)])

    def lines(self, interval: float) -> dict[int, list[Floats]]:
        """Return the contours, which end at gaps."""
        return {
            step: [
                line * self.step + self.corner
                for line in lines
                if np.ptp(line, axis=0).max() > _SMALLEST_RING
            ]
            for step, lines in trace(self.values, interval, tolerance=0.15).items()
        }

    def rings(self, interval: float) -> dict[int, list[Floats]]:
        """Return closed contours. Padding with a low value closes those that reach the frame."""
        fenced = np.pad(self.values, 1, constant_values=self.values.min() - interval / 1000)
        return _Surface(fenced, self.corner - self.step, self.step).lines(interval)

    def gap_rings(self) -> list[Floats]:
        """Return the outlines of the gaps: the zero contour of 1 in them and -1 elsewhere."""
        signs = np.pad(np.where(self.gaps, 1.0, -1.0), 1, constant_values=-1)
        rings = trace(signs, interval=2, tolerance=0.15).get(0, [])
        return [(ring - 1) * self.step + self.corner for ring in rings]


def _colours(field: Field, interval: float) -> dict[int, Floats]:
    """Return the colour above each level, from the whole grid's range so that all charts match."""
    low, high = value_range(field.values)
    steps = np.arange(math.floor(low / interval), math.floor(high / interval) + 1)
    middles = steps + 0.5
    sizes = np.abs(middles)
    if steps[0] > 0 or steps[-1] < -1:  # Far from zero, a local area would be all one dark shade.
        sizes -= sizes.min() - 1
    return dict(
        zip(steps.tolist(), diverging(np.copysign(sizes / sizes.max(), middles)), strict=True)
    )


def _mark_extremes(
    sheet: Sheet, space: LabelSpace, extremes: Sequence[Extreme], interval: float
) -> None:
    size = 5.5 * sheet.pen
    for (value, latitude, longitude), marker in zip(extremes, "^v", strict=False):
        at, text = sheet.place(latitude, longitude)[0], metres(value, interval)
        look = {"markersize": size * 2.6, "markeredgewidth": size / 5, "markeredgecolor": "white"}
        sheet.axes.plot(at[0], at[1], marker, color=INK, zorder=4, **look)
        space.take(space.box(at, 1.2 * size, 1.2 * size))
        width = text_width(text, size, "bold") + size
        turns = np.radians([0, 180, 90, 270, 45, 135, 225, 315])
        reach = np.column_stack([np.cos(turns), np.sin(turns)]) * (width / 2 + size, 1.8 * size)
        for centre in np.vstack([at + reach * far for far in (1, 1.5, 2)]):
            if space.is_free(box := space.box(centre, width, 1.6 * size), lines_too=False):
                space.take(box)
                plate = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0}
                sheet.write(centre, text, size, weight="bold", bbox=plate)
                break


def _draw_contours(
    sheet: Sheet,
    space: LabelSpace,
    surface: _Surface,
    contours: dict[int, list[Floats]],
    interval: float,
) -> None:
    every = index_step(interval)
    for step in sorted(contours, key=lambda step: step % every != 0):  # Index contours go first.
        level, is_index = step * interval, step % every == 0
        size, weight = (4.8 * sheet.pen, "bold") if is_index else (4.2 * sheet.pen, "normal")

        def is_alone(points: Floats, level: float = level) -> np.ndarray:
            return np.abs(surface.at(points) - level) < 0.9 * interval

        width = text_width(signed(level), size, weight) + 0.4 * size
        lines, labels = label_level(contours[step], width, size, space, is_alone)
        sheet.stroke(lines, CONTOUR, 0.55 if is_index else 0.2)
        for centre, rotation in labels:
            sheet.write(centre, signed(level), size, weight=weight, rotation=rotation)


def _paint(
    sheet: Sheet, surface: _Surface, colours: dict[int, Floats], interval: float
) -> dict[int, list[Floats]]:
    """Colour a surface that has no gaps, and return its contours."""
    rings = surface.rings(interval)
    # Each level's area is painted over that of the level below, so fills and lines always agree.
    lowest = max(min(colours), math.floor(surface.values.min() / interval))
    sheet.fill(sheet.border, colours[min(lowest, max(colours))])
    for step in (step for step in rings if lowest < step <= max(colours)):
        sheet.fill(rings[step], colours[step])
    return rings


def _paint_with_gaps(
    sheet: Sheet, surface: _Surface, colours: dict[int, Floats], interval: float
) -> dict[int, list[Floats]]:
    if not surface.gaps.all():
        _paint(sheet, surface.without_gaps(), colours, interval)
    edges = surface.gap_rings()
    sheet.fill(edges, NO_DATA)
    sheet.stroke(edges, GRATICULE, 0.25)
    return surface.lines(interval)


def draw_chart(
    grid: Grid,
    region: Region,
    interval: float,
    paper: tuple[float, float],
    warnings: Sequence[str],
    marking: str | None,
) -> Sheet:
    field, sheet = Field.of(grid), Sheet(region, paper)
    surface, colours = _Surface.of(field, sheet), _colours(field, interval)
    space, has_gaps = LabelSpace(sheet), bool(surface.gaps.any())
    contours = (_paint_with_gaps if has_gaps else _paint)(sheet, surface, colours, interval)
    extremes = field.extremes(region.north, region.south)
    _mark_extremes(sheet, space, extremes, interval)
    draw_graticule(sheet, space)
    layers = draw_outlines(sheet, space)
    _draw_contours(sheet, space, surface, contours, interval)
    draw_frame(sheet)
    draw_title_block(sheet, grid, Legend(interval, colours, extremes, layers, has_gaps), warnings)
    draw_imprint(sheet, grid.description, grid.attribution or {}, marking, layers)
    return sheet
