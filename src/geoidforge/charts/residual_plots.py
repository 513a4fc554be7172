"""Figures of the residuals at points."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from geoidforge.charts.figures import add_geography, figure, residual_colours
from geoidforge.charts.spectrum_plots import LOOKS
from geoidforge.model.ground_data import GroundPoints
from geoidforge.support.arrays import Floats, wrap_longitude

_MOST_DRAWN = 50_000  # More would only cover each other.


def _unbroken(longitude: Floats) -> Floats:
    """Return the longitudes so that points around the antimeridian stay together."""
    return min(wrap_longitude(longitude), longitude % 360, key=lambda each: round(np.ptp(each), 6))


def draw_residuals(
    points: GroundPoints,
    values: Floats,
    are_outliers: np.ndarray,
    title: str,
    unit: str,
    path: Path,
) -> None:
    x, y = _unbroken(points.longitude), points.latitude
    colours, classes = residual_colours(values)
    margin = 0.05 * max(np.ptp(x), np.ptp(y), 0.2)
    north, south = min(90, y.max() + margin), max(-90, y.min() - margin)
    drawn = np.arange(0, len(values), -(-len(values) // _MOST_DRAWN))
    size = float(np.clip(25_000 / len(drawn), 3, 45))
    with figure(path, title, 5.8) as axes:
        axes.set_facecolor("#d9d9d9")  # The colour of the median is almost white.
        dots = axes.scatter(
            x[drawn],
            y[drawn],
            size,
            values[drawn],
            cmap=colours,
            norm=classes,
            edgecolors="#444",
            linewidths=0.3 if size > 10 else 0,
        )
        if 0 < are_outliers.sum() <= 100:
            rings = {"facecolors": "none", "edgecolors": "black", "linewidths": 0.9}
            axes.scatter(x[are_outliers], y[are_outliers], 3 * size + 20, label="Outlier", **rings)  # type: ignore[arg-type]
            axes.figure.legend(loc="outside lower center", frameon=False)
        add_geography(axes, (north, south, x.min() - margin, x.max() + margin))
        label = f"{unit}, coloured about the median"
        axes.figure.colorbar(dots, label=label, ticks=classes.boundaries, fraction=0.04, pad=0.02)


def draw_histogram(residuals: Mapping[str, Floats], unit: str, path: Path) -> None:
    every = np.concatenate(list(residuals.values()))
    low, centre, high = np.quantile(every, [0.1, 0.5, 0.9])
    reach = 2.5 * (high - low) or 0.001
    low, high = max(every.min(), centre - reach), min(every.max(), centre + reach)
    count = int(np.clip(2 * len(every) ** 0.45, 8, 80))
    edges = np.linspace(low - 0.001 * reach, high + 0.001 * reach, count + 1)
    with figure(path, "Observed less model", 3.8) as axes:
        for (name, values), (colour, style) in zip(residuals.items(), LOOKS, strict=False):
            counts = np.histogram(values.clip(low, high), edges)[0]
            axes.stairs(counts, edges, color=colour, fill=True, alpha=0.15)
            axes.stairs(counts, edges, color=colour, linestyle=style, linewidth=1.3, label=name)
        beyond = "; the end bars include all beyond" if np.ptp(every) > high - low else ""
        axes.set(xlabel=f"{unit}{beyond}", ylabel="Points")
        axes.locator_params(axis="y", integer=True)
        axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)


def plot_scatter_by_degree(
    curves: Mapping[str, Mapping[int, float]], unit: str, path: Path
) -> None:
    with figure(path, "Standard deviation of the residuals", 3.8) as axes:
        for (name, curve), (colour, style) in zip(curves.items(), LOOKS, strict=False):
            axes.plot(
                list(curve), list(curve.values()), "o" + style, color=colour, label=name, ms=4
            )
        axes.set(xlabel="Last degree taken from the model", ylabel=unit, xlim=0, ylim=0)
        axes.grid(color="#e2e2e2")
        axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
