"""Measure a model against the geoid heights that its producer published."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.checks.measurements import Row, row
from geoidforge.editions.configuration import Edition, shipped_editions
from geoidforge.editions.recognition import known_degree, published_as, recognise
from geoidforge.editions.settings import Published
from geoidforge.errors import InputError
from geoidforge.formats.tables.points import PointColumns
from geoidforge.formats.tables.reader import PointList
from geoidforge.formats.text.lines import open_text
from geoidforge.model.model import Model
from geoidforge.model.tides import in_tide_system
from geoidforge.support.arrays import Floats, describe_place
from geoidforge.support.parallel import using_cores
from geoidforge.synthesis.surface import SurfaceSeries, geoid_series
from geoidforge.synthesis.transform import at_points


def _read(path: Path) -> Floats:
    with open_text(path) as text:
        points = PointList(text, PointColumns("ellipsoid", named={"height": "geoid_height"}))
        tables = [np.array(list(c.values.values()))[:, c.complete] for c in points.chunks()]
    if not any(table.size for table in tables):
        raise InputError(f"{path} has no published values.")
    return np.hstack(tables)


def _unconverted(model: Model, edition: Edition) -> Model:
    """Undo a change of tide system, W0 or ellipsoid: the producer's values are from before it."""
    model = in_tide_system(model, model.conventions.source_tide_system or model.tide_system)
    changed = ["height_offset"] * bool(model.conventions.w0)
    changed += ["normal_field"] * bool(edition.given.normal_field)
    if changed and (name := recognise(model.coefficients)):
        usual = shipped_editions()[name].conventions()
        if restored := {k: v for k in changed if (v := getattr(usual, k)) != getattr(model, k)}:
            return replace(model, conventions=replace(model.conventions, **restored))
    return model


def _applicable(model: Model, edition: Edition) -> tuple[Model, Published | str]:
    """Return the values, or why there are none, and the model in the form that they are for."""
    if edition.given.published:
        return model, edition.given.published
    model = _unconverted(model, edition)
    published = edition.settings.published
    if not published and (name := published_as(model)):
        published = shipped_editions()[name].published
    if not published:
        return model, "this edition has no published values"
    if model.conventions.correction_from and not isinstance(edition.given.correction, Path):
        return model, "the published values are for the model with its own correction"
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
