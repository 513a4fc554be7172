"""Judging EGM96 by simulated ground data, and forming their means, at 100,000 and a million."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from harness import Timing, command, compare

import geoidforge as gf


def evaluate(count: int) -> Timing:
    random = np.random.default_rng(0)
    latitude, longitude, height = random.uniform((30, -120, 0), (48, -75, 3000), (count, 3)).T
    h = height + gf.synthesize_points(gf.read_model("EGM96"), latitude, longitude)
    gravity = 1e5 * gf.normal_gravity(latitude, height) + random.normal(0, 20, count)
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack([latitude, longitude, random.normal(h, 0.1), height, gravity])
        path = Path(folder, "points.csv")
        np.savetxt(path, table, "%.5f", ",", header="lat,lon,ellipsoid_height,H,g", comments="")
        words = "--model", "EGM96", "--levelling", path, "--gravity", path, "-o", folder
        return command(sys.executable, "-m", "geoidforge", "evaluate", *words)


def means(count: int) -> Timing:
    """The area grows with the count, at 300 stations a block."""
    random, side = np.random.default_rng(0), round((count / 300) ** 0.5)
    latitude, longitude = random.uniform((-side / 2, 0), (side / 2, side), (count, 2)).T
    nodes = np.arange(-30, 60, 1 / 30)

    def hills(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        return 1000 + 500 * np.sin(9 * latitude) * np.cos(7 * longitude)

    height = hills(latitude, longitude)
    anomaly = 0.1119 * height - 100 + 30 * np.sin(latitude + longitude) + random.normal(0, 1, count)
    with tempfile.TemporaryDirectory() as folder:
        stations, terrain = Path(folder, "stations.csv"), Path(folder, "terrain.nc")
        table = np.column_stack([latitude, longitude, height, anomaly])
        np.savetxt(stations, table, "%.5f", ",", header="lat,lon,H,anomaly", comments="")
        heights = hills(nodes[:, None], nodes).astype(np.float32)
        xr.DataArray(heights, [("lat", nodes), ("lon", nodes)], name="z").to_netcdf(terrain)
        words = "--gravity", stations, "--terrain", terrain, "-o", Path(folder, "means.csv")
        return command(sys.executable, "-m", "geoidforge", "means", *words)


def run() -> None:
    compare("1° means from a million stations", means(1_000_000), "100,000", means(100_000))
    compare(
        "A million ground points of each kind", evaluate(1_000_000), "100,000", evaluate(100_000)
    )
