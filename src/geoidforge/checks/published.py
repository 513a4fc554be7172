"""Measure a model or a grid against the geoid heights that its producer published."""

from pathlib import Path

import numpy as np

from geoidforge.checks.measurements import Measurements, measured
from geoidforge.editions.configuration import shipped_editions
from geoidforge.editions.nga_editions import PublishedCheck, as_published, published_as
from geoidforge.editions.recognition import known_degree
from geoidforge.errors import InputError
from geoidforge.formats.tables.point_columns import PointColumns
from geoidforge.formats.tables.reader import open_table
from geoidforge.formats.text.unpack import sha256_of
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats, describe_place
from geoidforge.support.parallel import using_cores


def read_published(path: Path) -> Floats:
    with open_table(path, PointColumns("ellipsoid", named={"height": "geoid_height"})) as table:
        points = table.read_whole()
    if not points.complete.any():
        raise InputError(f"{path} has no published values.")
    return np.array(list(points.only(points.complete).values.values()))


def measure(found: Measurements, model: Model, wanted: PublishedCheck) -> tuple[Model, str]:
    """Return the model that was measured, and the shipped edition that it is meant to be, or ""."""
    path, tolerance = wanted.file, wanted.tolerance
    if not wanted.is_the_users:
        model = as_published(model, wanted.has_other_normal_field)
    shipped = {name: each.published for name, each in shipped_editions().items() if each.published}
    if not path and (name := published_as(model)):
        path, tolerance = shipped[name].values, shipped[name].tolerance
    if not path:
        found.skip(wanted.why_none, "published_values")
        return model, ""
    measure_points(found, SeriesGeoid(model), path, tolerance)
    meant = next(
        (name for name in shipped if sha256_of(shipped[name].values) == sha256_of(path)), ""
    )
    return model, meant if model.max_degree == known_degree(meant) else ""


def measure_points(found: Measurements, geoid: Geoid, path: Path, tolerance: float | None) -> None:
    latitudes, longitudes, heights = read_published(path)
    with using_cores(1):  # The last digits of a long list depend on the number of threads.
        errors = np.abs(geoid.where_possible(latitudes, longitudes) - heights)
    for latitude, longitude, height, error in zip(
        latitudes, longitudes, heights, errors, strict=True
    ):
        found.add(
            "published_points",
            latitude=latitude,
            longitude=longitude,
            place=describe_place(latitude, longitude),
            published=height,
            error=measured(error),
            limit=tolerance,
        )
