"""The geoid's surface series as a work file, so that a build converts it once."""

from dataclasses import astuple
from pathlib import Path

from geoidforge.pipeline.work_files import load_arrays, save_arrays
from geoidforge.synthesis.surface import SurfaceSeries
from geoidforge.wgs84.ellipsoid import LevelEllipsoid


def save_series(series: SurfaceSeries, path: Path) -> None:
    about = [series.degree, series.order, astuple(series.ellipsoid)]
    save_arrays(path, about, {"alm": series.alm})


def load_series(path: Path) -> SurfaceSeries:
    (degree, order, ellipsoid), arrays = load_arrays(path)
    return SurfaceSeries(arrays["alm"], degree, order, LevelEllipsoid(*ellipsoid))
