"""Measure a model against the geoid heights that its producer published."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.arrays import Floats, describe_place
from geoidforge.checks.measurements import Row, row
from geoidforge.editions.configuration import Edition, shipped_editions
from geoidforge.editions.loading import conventions_of
from geoidforge.editions.recognition import known_degree, recognise
from geoidforge.editions.settings import Published
from geoidforge.errors import InputError
from geoidforge.formats.point_columns import Wanted
from geoidforge.formats.points import PointList
from geoidforge.formats.text import open_text
from geoidforge.model.model import Model
from geoidforge.model.tides import in_tide_system
from geoidforge.parallel import using_cores
from geoidforge.synthesis.surface import SurfaceSeries, geoid_series
from geoidforge.synthesis.transform import at_points


def _read(path: Path) -> Floats:
    with open_text(path) as text:
        points = PointList(text, Wanted("ellipsoid", named={"height": "geoid_height"}))
        tables = [np.array(list(c.values.values()))[:, c.complete] for c in points.chunks()]
    if not any(table.size for table in tables):
        raise InputError(f"{path} has no published values.")
    return np.hstack(tables)


def _of_the_same_model(model: Model) -> Published | None:
    """Return a shipped edition's values, if this is that very model under another name."""
    name = recognise(model.coefficients)
    if not name or model.max_degree != known_degree(name):
        return None
    entry = shipped_editions()[name]
    usual = replace(model, conventions=conventions_of(entry))
    keys = ("gm", "radius", "height_offset", "normal_field")
    correction = model.correction and (
        recognise(model.correction, "correction"),
        model.correction.degree,
    )
    degree = known_degree(name, "correction")
    same = all(getattr(model, key) == getattr(usual, key) for key in keys)
    return entry.published if same and correction == (degree and (name, degree)) else None


def _unconverted(model: Model, edition: Edition) -> Model:
    """Undo a change of tide system, W0 or ellipsoid: the producer's values are from before it."""
    model = in_tide_system(model, model.conventions.source_tide_system or model.tide_system)
    changed = ["height_offset"] * bool(model.conventions.w0)
    changed += ["normal_field"] * bool(edition.given.normal_field)
    if changed and (name := recognise(model.coefficients)):
        usual = conventions_of(shipped_editions()[name])
        if restored := {k: v for k in changed if (v := getattr(usual, k)) != getattr(model, k)}:
            return replace(model, conventions=replace(model.conventions, **restored))
    return model


def _applicable(model: Model, edition: Edition) -> tuple[Model, Published | str]:
    """Return the values, or why there are none, and the model in the form that they are for."""
    if edition.given.published:
        return model, edition.given.published
    model = _unconverted(model, edition)
    if not (published := edition.settings.published or _of_the_same_model(model)):
        return model, "this edition has no published values"
    limit = edition.given.max_degree
    if limit and limit < (known_degree(str(edition.name)) or 0):
        return model, "the model is truncated, and the published values are for the whole of it"
    return model, published


def as_egm84(model: Model, edition: Edition) -> Model | None:
    """Return the model if it is meant to be EGM84, for which TR 8350.2 prints more tables."""
    model, published = _applicable(model, edition)
    meant = published == shipped_editions()["EGM84"].published
    return model if meant and model.max_degree == known_degree("EGM84") else None


def measure(source: Model, series: SurfaceSeries, edition: Edition) -> list[Row] | str:
    model, published = _applicable(source, edition)
    if isinstance(published, str):
        return published
    series = series if model is source else geoid_series(model)
    latitudes, longitudes, heights = _read(published.values)
    with using_cores(1):  # The last digits of a long list depend on the number of threads.
        errors = np.abs(at_points(series, latitudes, longitudes) - heights)
    return [
        {**row(error, describe_place(latitude, longitude)), "limit": published.tolerance}
        for error, latitude, longitude in zip(errors, latitudes, longitudes, strict=True)
    ]
