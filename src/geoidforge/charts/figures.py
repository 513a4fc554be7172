"""What the small figures of a report share, and its maps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoidforge.charts.base_map import coastline_points
from geoidforge.charts.style import angle, diverging
from geoidforge.support.arrays import Floats
from geoidforge.support.output import atomic

_STYLE = {"font.size": 11, "axes.titlesize": 12, "text.parse_math": False}


@contextmanager
def figure(path: Path, title: str, height: float = 4.2) -> Iterator[Axes]:
    with matplotlib.style.context(["default", _STYLE]):
        drawing = Figure((8, height), dpi=160, layout="compressed")
        axes = drawing.add_subplot(title=title)
        yield axes
        with atomic(path) as partial:
            drawing.savefig(partial, format="png", metadata={"Software": None})


def _tick(hemispheres: str, degrees: float, _: int) -> str:
    return angle(degrees, hemispheres)


def add_geography(axes: Axes, bounds: Sequence[float]) -> None:
    """Make the axes a map of (north, south, west, east), with coastlines."""
    north, south, west, east = bounds
    is_local = east - west < 360
    aspect = 1 / max(0.2, np.cos(np.radians((north + south) / 2))) if is_local else 1
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect)
    points, counts = coastline_points()
    step = 1 if is_local else 4
    lines = [line[::step] for line in np.split(points, np.cumsum(counts)) if len(line) > 3 * step]
    for turn in (turn for turn in (-360, 0, 360) if west < turn + 180 and east > turn - 180):
        shifted = [line + np.array([turn, 0]) for line in lines]
        axes.add_collection(LineCollection(shifted, colors="#333", linewidths=0.35), False)
    for axis, letters in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        steps = [1, 2, 5, 10] if is_local else [1, 3, 6, 10]
        axis.set_major_locator(MaxNLocator(6, steps=steps))
        axis.set_major_formatter(partial(_tick, letters))


def draw_map(
    values: Floats,
    bounds: Sequence[float],
    title: str,
    unit: str,
    path: Path,
    is_signed: bool = True,
) -> None:
    """Show blocks that fill (north, south, west, east), the north row first."""
    north, south, west, east = bounds
    is_local = east - west < 360
    with figure(path, title, 5.2 if is_local else 4.0) as axes:
        size = np.abs(values)
        size = size[np.isfinite(size)]
        top = float(np.quantile(size, 0.998) or size.max()) if size.any() else 1.0
        bottom = -top if is_signed else float(np.quantile(size, 0.02)) if size.size else 0.0
        colours = ListedColormap(diverging(np.linspace(-1, 1, 255))) if is_signed else "YlGnBu"
        image = axes.imshow(
            values if values.size else np.full((1, 1), np.nan),
            cmap=colours,
            norm=Normalize(min(bottom, 0.9 * top), top),
            extent=(west, east, south, north),
            interpolation="nearest",
        )
        add_geography(axes, bounds)
        extend = "neither" if size.max(initial=0) <= top else "both"
        axes.figure.colorbar(image, label=unit, extend=extend, fraction=0.04, pad=0.02)
