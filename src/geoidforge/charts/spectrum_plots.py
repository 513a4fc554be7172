"""Plots of a model's strength and errors by degree."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter

from geoidforge.charts.figures import figure
from geoidforge.support.arrays import Floats

# Told apart in grey and by colour-blind readers too.
LOOKS = (("#0b57a4", "-"), ("#c8551b", "--"), ("#1b7837", "-."), ("#7b3294", ":"))


def _power_of_ten(value: float, _: int) -> str:
    raised = str(round(np.log10(value))).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{value:g}" if 0.0009 < value < 2000 else f"10{raised}"


def _twos_and_fives(value: float, _: int) -> str:
    return f"{value:g}" if f"{value:e}"[0] in "25" else ""


def plot_by_degree(
    curves: Mapping[str, Floats], title: str, unit: str, path: Path, limit: float | None = None
) -> None:
    """Each curve begins at degree 2."""
    with figure(path, title) as axes:
        for (label, values), (colour, style) in zip(curves.items(), LOOKS, strict=False):
            if (shown := values > 0).any():
                degrees, marker = np.arange(len(values)) + 2, "o" if shown.sum() < 12 else ""
                values = np.where(shown, values, np.nan)
                axes.loglog(
                    degrees, values, marker + style, color=colour, label=label, lw=1.2, ms=3
                )
        if not axes.lines:  # All values are zero, which a logarithmic axis cannot show.
            axes.set_axis_off()
            axes.text(0.5, 0.5, "Zero at every degree", ha="center", transform=axes.transAxes)
            return
        if limit:
            axes.axhline(
                limit, color="#444", lw=0.8, label=f"Limit of commission, {limit:.2f} {unit}"
            )
        axes.set(xlabel="Degree", ylabel=unit)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(FuncFormatter(_twos_and_fives))
        # Limit the axis: a model made in ellipsoidal harmonics ends in degrees of almost zero.
        floor = min(
            (np.quantile(v[v > 0], 0.02) for v in curves.values() if (v > 0).any()), default=0
        )
        if floor / 100 > axes.get_ylim()[0]:
            axes.set_ylim(floor / 100, 3 * axes.dataLim.y1)
        axes.yaxis.set_major_formatter(FuncFormatter(_power_of_ten))
        bottom, top = axes.get_ylim()
        is_narrow = top < 100 * bottom  # It may then hold only one power of ten.
        axes.yaxis.set_minor_formatter(
            FuncFormatter(_twos_and_fives) if is_narrow else NullFormatter()
        )
        axes.grid(color="#e2e2e2")
        axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
