"""Judging EGM96 by simulated GNSS/levelling and gravity, at a tenth of a million and a million."""

import sys
import tempfile
from pathlib import Path

import numpy as np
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


def run() -> None:
    compare(
        "A million ground points of each kind", evaluate(1_000_000), "100,000", evaluate(100_000)
    )
