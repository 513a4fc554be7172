"""The figure of the orbit test."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.typing import LineStyleType

from geoidforge.charts.figures import figure
from geoidforge.charts.spectrum_plots import LOOKS

Curve = Mapping[int, float]  # µm/s², by the last degree
_COLOURS = (*(colour for colour, _ in LOOKS), "#b8860b", "#222222")
_STYLES: tuple[LineStyleType, ...] = ("-", ":")  # of the model, and of the one beside it
MOST_SATELLITES = len(_COLOURS)


def plot_unexplained(
    satellites: Mapping[str, Sequence[Curve]], models: Sequence[str], path: Path
) -> None:
    """Each satellite has a curve for each model. Colour and marker tell the satellites apart."""
    with figure(path, "Unexplained acceleration, RMS of a component", 4.8) as axes:
        for (name, curves), colour, marker in zip(
            satellites.items(), _COLOURS, "osD^vP", strict=False
        ):
            look = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.2}
            for curve, style, label in zip(curves, _STYLES, (name, None), strict=False):
                fill = "full" if label else "none"
                places = list(curve), list(curve.values())
                axes.semilogy(*places, linestyle=style, label=label, fillstyle=fill, **look)
        axes.set(xlabel="Last degree taken from the model", ylabel="µm/s²", xlim=0)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid(color="#e2e2e2")
        keys = [
            Line2D([], [], color="#444", linestyle=style, label=name)
            for name, style in zip(models, _STYLES, strict=False)
        ]
        handles = [*axes.get_legend_handles_labels()[0], *(keys if keys[1:] else [])]
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
