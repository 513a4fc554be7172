"""Datums fitted to 200,000 simulated stations, against a tenth as many."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Timing, command, compare

import geoidforge as gf

HEADER = "latitude,longitude,height,wgs84_latitude,wgs84_longitude,wgs84_height"


def fit(count: int, form: str) -> Timing:
    """The stations cover a continent, with metres of distortion and 1% of blunders."""
    random = np.random.default_rng(0)
    local = random.uniform((25, -125, 0), (49, -67, 2000), (count, 3)).T
    wgs84 = np.array(gf.transform_datum(*local, source="NAS-C"))
    errors = 2 * np.sin(local[0] / 5 + [[0], [1], [2]]) * np.cos(local[1] / 9)
    errors += random.normal(0, 0.2, (3, count))
    errors[:, ::100] += random.normal(0, 300, errors[:, ::100].shape)
    wgs84 += errors / [[111_000], [88_000], [1]]
    with tempfile.TemporaryDirectory() as folder:
        stations, datum = Path(folder, "stations.csv"), Path(folder, "datum.json")
        np.savetxt(stations, np.vstack([local, wgs84]).T, "%.9f", ",", header=HEADER, comments="")
        words = stations, "--ellipsoid", "CC", "--form", form, "-o", datum
        return command(sys.executable, "-m", "geoidforge", "fit-datum", *words)


def run() -> None:
    for form, work in (("7", "Seven parameters"), ("regression", "Regression equations")):
        compare(f"{work} from 200,000 stations", fit(200_000, form), "20,000", fit(20_000, form))
