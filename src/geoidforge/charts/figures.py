"""What the small figures of a report share, and its maps."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoidforge.charts.outlines import Layer, outlines
from geoidforge.charts.style import BORDER, angle, diverging, round_step
from geoidforge.support.arrays import Floats
from geoidforge.support.output import atomic

_STYLE = {"font.size": 11, "axes.titlesize": 12, "text.parse_math": False}
_OUTLINE_LOOKS: dict[Layer, dict[str, Any]] = {
    "coastlines": {"colors": "#333", "linewidths": 0.45},
    "countries": {"colors": BORDER, "linewidths": 0.7},
    "states": {"colors": BORDER, "linewidths": 0.55, "linestyles": [(0, (5, 3))]},
}


@contextmanager
def figure(path: Path, title: str, height: float = 4.2) -> Iterator[Axes]:
    with matplotlib.style.context(["default", _STYLE]):
        drawing = Figure((8, height), dpi=160, layout="compressed")
        axes = drawing.add_subplot(title=title)
        yield axes
        with atomic(path) as partial:
            drawing.savefig(partial, format="png", metadata={"Software": None})


def _tick(hemispheres: str, degrees: float, _: int) -> str:
    return angle(degrees, hemispheres, ".8g")


def add_geography(axes: Axes, bounds: Sequence[float]) -> None:
    """Make the axes a map of (north, south, west, east), with coastlines and, if local, borders.

    A long, thin area gets more of its surroundings, or its labels and colour bar would not fit.
    """
    north, south, west, east = bounds
    is_local = east - west < 360
    aspect = 1 / max(0.2, np.cos(np.radians((north + south) / 2))) if is_local else 1
    if is_local:
        width, height = east - west, (north - south) * aspect
        wider, taller = max(0, 0.8 * height - width) / 2, max(0, 0.4 * width - height) / 2 / aspect
        bounds = min(90, north + taller), max(-90, south - taller), west - wider, east + wider
        north, south, west, east = bounds
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect)
    detail = max(north - south, east - west) / 2000  # about half a pixel
    for layer, look in _OUTLINE_LOOKS.items():
        simple = shapely.simplify(outlines(layer, bounds), detail, preserve_topology=False)
        lines = [shapely.get_coordinates(line) for line in simple if line.length > 4 * detail]
        axes.add_collection(LineCollection(lines, label=f"_{layer}", **look), False)
    for axis, letters in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        steps = [1, 2, 5, 10] if is_local else [1, 3, 6, 10]
        axis.set_major_locator(MaxNLocator(5 if is_local else 6, steps=steps))
        axis.set_major_formatter(partial(_tick, letters))


def residual_colours(values: Floats) -> tuple[Colormap, BoundaryNorm]:
    """Return classes of colour with round limits, about the median. Outliers take the end colours.

    The classes reach to three robust standard deviations, or to 98% of the values if that is less.
    """
    median = float(np.median(values))
    sizes = np.abs(values - median)
    reaches = 3 * 1.4826 * float(np.median(sizes)), float(np.quantile(sizes, 0.98))
    reach = min((each for each in reaches if each > 1e-9), default=0.001)
    step = round_step(reach / 6, (1, 2, 2.5, 5, 10))
    count = math.ceil(reach / step)
    limits = (round(median / step) + np.arange(-count, count + 1)) * step
    colours = ListedColormap(diverging(np.linspace(-1, 1, 2 * count + 2)))
    return colours, BoundaryNorm(limits, colours.N, extend="both")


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
