"""Find room on a map for labels, so that none touches another, a line or the edge."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from geoidforge.charts.sheet import Sheet
from geoidforge.support.arrays import Floats

_CELL = 0.5  # mm
_LINE, _LABEL = 1, 2


def text_width(text: str, size: float, weight: Any = "normal") -> float:
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def _distances(line: Floats) -> Floats:
    return np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))


def _along(line: Floats, distances: Floats, at: Any) -> Floats:
    return np.stack([np.interp(at, distances, axis) for axis in line.T], axis=-1)


class LabelSpace:
    """Tracks which parts of the map are occupied by lines and labels."""

    def __init__(self, sheet: Sheet) -> None:
        self._frame = sheet.frame.buffer(-1)
        shapely.prepare(self._frame)
        self._taken = np.zeros(
            (int(sheet.width / _CELL) + 1, int(sheet.height / _CELL) + 1), np.uint8
        )

    def _cells(self, points: Floats) -> tuple[Any, ...]:
        cells = np.clip((points / _CELL).astype(int), 0, np.subtract(self._taken.shape, 1))
        return cells[..., 0], cells[..., 1]

    def take_lines(self, lines: Iterable[Floats]) -> None:
        dense = shapely.segmentize(shapely.MultiLineString(list(lines)), _CELL)
        self._taken[self._cells(shapely.get_coordinates(dense))] |= _LINE

    @staticmethod
    def box(centre: Floats, width: float, height: float, direction: Any = (1.0, 0.0)) -> Floats:
        """Return points that fill a label's box; for many centres, one such set for each."""
        u, v = (np.linspace(-d / 2, d / 2, int(d / _CELL * 1.2) + 2) for d in (width, height))
        plain = (u[:, None] + 1j * v).ravel()
        at, turn = (np.dot(pair, [1, 1j])[..., None] for pair in (centre, direction))
        return (at + plain * turn)[..., None].view(float)

    def is_taken(self, boxes: Floats, lines_too: bool = True) -> Any:
        return (self._taken[self._cells(boxes)] >= (_LINE if lines_too else _LABEL)).any(axis=-1)

    def is_inside(self, points: Floats) -> Any:
        return shapely.contains_xy(self._frame, points[:, 0], points[:, 1])

    def is_free(self, box: Floats, lines_too: bool = True) -> bool:
        return not self.is_taken(box, lines_too) and bool(self.is_inside(box).all())

    def take(self, box: Floats) -> None:
        self._taken[self._cells(box)] = _LABEL


def _straight_stretches(line: Floats, width: float, size: float) -> tuple[Floats, Floats, Floats]:
    """Return distance along the line, centre and direction of each stretch that fits a label."""
    distances = _distances(line)
    middles = np.arange(width, distances[-1] - width, width / 2)
    points = _along(line, distances, middles[:, None] + np.linspace(-0.6, 0.6, 7) * width)
    chord = points[:, -1] - points[:, 0]
    length = np.maximum(np.hypot(*chord.T), 1e-9)
    direction, centres = chord / length[:, None], points.mean(axis=1)
    offsets = points - centres[:, None]
    bend = np.abs(offsets[..., 0] * direction[:, 1:] - offsets[..., 1] * direction[:, :1])
    fits = (bend.max(axis=1) < 0.25 * size) & (length > 1.02 * width)
    direction[direction[:, 0] < 0] *= -1  # Text reads from left to right.
    return middles[fits], centres[fits], direction[fits]


def label_level(
    lines: list[Floats],
    width: float,
    size: float,
    space: LabelSpace,
    is_alone: Callable[[Floats], Any],
) -> tuple[list[Floats], list[tuple[Floats, float]]]:
    """Return one level's lines with gaps cut in them, and each gap's centre and angle.

    `is_alone` tells for points whether they lie between the neighbouring levels.
    """
    pieces: list[Floats] = []
    labels: list[tuple[Floats, float]] = []
    own = shapely.STRtree([shapely.LineString(line) for line in lines])
    for index, line in sorted(enumerate(lines), key=lambda pair: -len(pair[1])):
        if np.ptp(line, axis=0).max() < 1.6 * width:
            pieces.append(line)
            continue
        gaps: list[float] = []
        distances, centres, directions = _straight_stretches(line, width, size)
        boxes = space.box(centres, width, 1.25 * size, directions)
        hopeful = space.is_inside(centres) & ~space.is_taken(boxes)
        hopeful[hopeful] = is_alone(boxes[hopeful]).all(axis=1)
        for i in np.flatnonzero(hopeful):
            # Allow a line's first label closer to other labels than its later ones.
            apart = size * (30 if gaps else 9)
            if any(math.dist(centres[i], other) < apart for other, _ in labels):
                continue
            if not space.is_free(boxes[i]):
                continue
            hull = shapely.convex_hull(shapely.linestrings(boxes[i]))
            once = own.geometries[index].intersection(hull).geom_type == "LineString"
            if once and len(own.query(hull, "intersects")) == 1:
                space.take(space.box(centres[i], width + 2 * size, 2.5 * size, directions[i]))
                labels.append((centres[i], math.degrees(math.atan2(*directions[i, ::-1]))))
                gaps += [distances[i] - 0.55 * width, distances[i] + 0.55 * width]
        pieces += _cut(line, gaps) if gaps else [line]
    return pieces, labels


def _cut(line: Floats, gaps: list[float]) -> Iterator[Floats]:
    distances = _distances(line)
    ends = [0.0, *gaps, distances[-1]]
    for start, stop in zip(ends[::2], ends[1::2], strict=True):
        kept = distances[(distances > start) & (distances < stop)]
        yield _along(line, distances, [start, *kept, stop])
