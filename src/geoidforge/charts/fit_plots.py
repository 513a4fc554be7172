"""The figures of a geoid that is fitted to bench marks, or judged by them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from geoidforge.charts.figures import add_geography, figure, residual_colours
from geoidforge.charts.spectrum_plots import LOOKS
from geoidforge.support.arrays import Floats

_MOST_DRAWN = 50_000  # More would only cover each other.
_MOST_OVER_A_SURFACE = 3000


def _near(longitude: Floats, west: float, east: float) -> Floats:
    """Shift longitudes by multiples of 360° into a map's range."""
    middle = (west + east) / 2
    return middle + (longitude - middle + 180) % 360 - 180


def _height(bounds: Sequence[float]) -> float:
    """Return the inches that a map of these bounds needs, with its title and legend."""
    north, south, west, east = bounds
    width = (east - west) * max(0.2, np.cos(np.radians((north + south) / 2)))
    return float(np.clip(1.1 + 6.2 * (north - south) / width, 3.2, 7.5))


def draw_marks(
    latitude: Floats,
    longitude: Floats,
    errors: Floats,
    are_blunders: np.ndarray,
    bounds: Sequence[float],
    path: Path,
) -> None:
    """`errors` are in metres."""
    x, millimetres = _near(longitude, *bounds[2:]), 1000 * errors
    good = np.flatnonzero(~are_blunders)
    colours, classes = residual_colours(np.concatenate([millimetres[good], -millimetres[good]]))
    drawn = good[:: -(-len(good) // _MOST_DRAWN)]
    drawn = drawn[np.argsort(np.abs(errors[drawn]), kind="stable")]  # the largest on top
    size = float(np.clip(15_000 / len(drawn), 2, 45))
    with figure(path, "Leave-one-out errors of the marks", _height(bounds)) as axes:
        axes.set_facecolor("#d9d9d9")  # The colour of zero is almost white.
        dots = axes.scatter(
            x[drawn],
            latitude[drawn],
            size,
            millimetres[drawn],
            cmap=colours,
            norm=classes,
            edgecolors="#444",
            linewidths=0.3 if size > 10 else 0,
            zorder=3,
        )
        if are_blunders.any():
            where, label = (x[are_blunders], latitude[are_blunders]), "Blunder, left out"
            axes.scatter(*where, size + 20, "black", marker="x", label=label, zorder=4)
            axes.figure.legend(loc="outside lower center", frameon=False)
        add_geography(axes, bounds)
        label = "Observed less predicted, mm"
        axes.figure.colorbar(dots, label=label, ticks=classes.boundaries, fraction=0.04, pad=0.02)


def draw_surface(
    latitudes: Floats,
    longitudes: Floats,
    values: Floats,
    marks: tuple[Floats, Floats],
    title: str,
    path: Path,
    is_error: bool,
) -> None:
    """Show values in metres at a lattice's nodes, under the marks' latitudes and longitudes."""
    bounds = latitudes[0], latitudes[-1], longitudes[0], longitudes[-1]
    shown = np.ma.masked_invalid(1000 * values if is_error else values)
    low, high = (shown.min(), shown.max()) if shown.count() else (0, 0)
    least = 0.5 if is_error else 0.0005  # A constant needs a range too.
    levels = MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(low - least, high + least)
    with figure(path, title, _height(bounds)) as axes:
        axes.set_facecolor("#d9d9d9")  # It shows in the gaps.
        colours = "YlOrBr" if is_error else "YlGnBu_r"
        bands = axes.contourf(longitudes, latitudes, shown, levels, cmap=colours)
        if len(marks[0]) <= _MOST_OVER_A_SURFACE:
            x, size = _near(marks[1], *bounds[2:]), float(np.clip(3000 / len(marks[0]), 2, 14))
            look = {"edgecolors": "white", "linewidths": 0.3, "zorder": 3}
            axes.scatter(x, marks[0], size, "black", label="Bench mark", **look)  # type: ignore[arg-type]
            axes.figure.legend(loc="outside lower center", frameon=False, markerscale=1.5)
        add_geography(axes, bounds)
        axes.figure.colorbar(bands, label="mm" if is_error else "m", fraction=0.04, pad=0.02)


def plot_scatter_by_distance(rows: Sequence[Mapping[str, float]], path: Path) -> None:
    """`rows` are those of `residuals.by_distance`."""
    with figure(path, "Error of the height difference between two points", 3.8) as axes:
        distances, errors = ([row[key] for row in rows] for key in ("mean_km", "rms"))
        axes.plot(distances, errors, "o-", color=LOOKS[0][0], ms=4)
        axes.set(xlabel="Distance, km", ylabel="RMS, m", xlim=0)
        axes.set_ylim(0, 1.1 * max(errors) or 0.001)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.grid(color="#e2e2e2")
