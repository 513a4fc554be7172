"""A loaded model with its geoid's series, as one binary file that opens at once."""

from dataclasses import astuple
from pathlib import Path
from typing import Any

from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import InputFile, Model
from geoidforge.support.array_file import load_arrays, save_arrays
from geoidforge.synthesis.surface import GEOID_SERIES, SurfaceSeries, geoid_series

_SETS = ("coefficients", "sigmas", "correction")


def save_snapshot(model: Model, path: Path, remarks: Any = None) -> None:
    series = geoid_series(model)
    about = {
        "conventions": model.conventions.as_text(),
        "sources": list(map(astuple, model.sources)),
        "published_as": model.published_as,
        "series": [series.degree, series.order],
        "remarks": remarks,
    }
    arrays: dict[str, Any] = {"series": series.alm}
    for name in _SETS:
        if harmonics := getattr(model, name):
            arrays |= {f"{name}_c": harmonics.c, f"{name}_s": harmonics.s}
    save_arrays(path, about, arrays)


def load_snapshot(path: Path, verify: bool = False) -> tuple[Model, Any]:
    """Return the model, and the remarks that were saved with it."""
    about, arrays = load_arrays(path, verify)
    sets = {n: Harmonics(arrays[f"{n}_c"], arrays[f"{n}_s"]) for n in _SETS if f"{n}_c" in arrays}
    model = Model(
        conventions=Conventions.from_text(about["conventions"]),
        sources=tuple(InputFile(*source) for source in about["sources"]),
        published_as=about["published_as"],
        **sets,
    )
    degree, order = about["series"]
    GEOID_SERIES[model] = SurfaceSeries(arrays["series"], degree, order, model.normal_field)
    return model, about["remarks"]
