"""Fitting EGM2008 to simulated bench marks over the United States, onto five million nodes."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Timing, command, compare, egm2008_files, measure_by
from synthesis import bare_grid

import geoidforge as gf
from geoidforge.fitting.collocation import Collocation, Covariance, places_of, plane_through
from geoidforge.fitting.corrector import Corrector
from geoidforge.fitting.patches import divide
from geoidforge.grid.lattice import Lattice

BOUNDS, SPACING = (49, 25, -125, -67), 1  # 1,441 by 3,481 nodes
COVARIANCE = Covariance(signal=0.058, length=34, noise=0.015)  # as in Colorado


def simulated(count: int, bounds: tuple[float, ...] = BOUNDS) -> tuple[np.ndarray, ...]:
    """Return marks, half of them in clusters, with a tilt, the signal and the noise."""
    random, (north, south, west, east) = np.random.default_rng(0), bounds
    points = random.uniform((south, west), (north, east), (count, 2))
    towns = random.uniform((south + 2, west + 2), (north - 2, east - 2), (count // 300, 2))
    points[::2] = random.normal(random.choice(towns, len(points[::2])), 0.4)
    latitude, longitude = points.T
    # Waves whose vectors follow Cauchy's distribution have an exponential covariance.
    waves = random.normal(size=(2000, 3)) / random.normal(size=(2000, 1)) / COVARIANCE.length
    places, values = places_of(latitude, longitude), 0.02 * (latitude - 37) - 0.5
    for wave, phase in zip(waves, random.uniform(0, 2 * np.pi, len(waves)), strict=True):
        values += COVARIANCE.signal * np.sqrt(2 / len(waves)) * np.cos(places @ wave + phase)
    return latitude, longitude, random.normal(values, COVARIANCE.noise)


def fit(count: int) -> Timing:
    coefficients, correction = egm2008_files()
    latitude, longitude, values = simulated(count)
    values += gf.synthesize_points(
        gf.read_model(coefficients, correction=correction), latitude, longitude
    )
    with tempfile.TemporaryDirectory() as folder:
        path, table = Path(folder, "marks.csv"), np.column_stack([latitude, longitude, values])
        np.savetxt(path, table, "%.6f", ",", header="lat,lon,N", comments="")
        words = ["--model", coefficients, "--correction", correction, "--levelling", path]
        words += "--bounds", *BOUNDS, "--spacing", SPACING, "-o", Path(folder, "fitted.tif")
        return command(sys.executable, "-m", "geoidforge", "fit", *words)


def _in_patches(latitude: np.ndarray, longitude: np.ndarray, values: np.ndarray) -> Corrector:
    trend = plane_through(places_of(latitude, longitude))
    patches = divide(latitude, longitude, 0)
    return Corrector(latitude, longitude, values, patches, COVARIANCE, trend)


def largest_seam() -> float:
    """Return the largest step between points a metre apart, on lines across all the patches."""
    marks = simulated(30_000)
    corrector, steps = _in_patches(*marks), []
    patches = divide(marks[0], marks[1], 0)
    boxes = np.array([list(vars(patch.box).values()) for patch in patches if patch.within.size])
    along = np.linspace(-1, 1, 9)[:, None]
    for reach in (-1.4, -1, 1, 1.4):  # the edges of each box, and of its overlap
        for north, east in ((reach, along), (along, reach)):
            latitude, longitude = np.broadcast_arrays(
                boxes[:, 0] + north * boxes[:, 2], boxes[:, 1] + east * boxes[:, 3]
            )
            steps.append((latitude.ravel(), longitude.ravel()))
    latitude, longitude = np.hstack(steps)
    sides = [corrector.at_points(latitude + d, longitude + d) for d in (-4e-6, 4e-6)]
    return float(np.abs(sides[0] - sides[1]).max())


def from_one_solution() -> tuple[float, float]:
    """Return the RMS and the largest difference of the patches from one solution of 6,000 marks."""
    bounds = 42, 32, -110, -82
    latitude, longitude, values = simulated(6000, bounds)
    lattice, places = Lattice.from_spacing(6, bounds), places_of(latitude, longitude)
    whole = Collocation(places, values, COVARIANCE, plane_through(places))
    exact = [whole.predict(places_of(row, lattice.longitudes)) for row in lattice.latitudes]
    difference = _in_patches(latitude, longitude, values).on_lattice(lattice)[0] - exact
    return float(np.sqrt(np.mean(difference**2))), float(np.abs(difference).max())


def run() -> None:
    many, work = fit(30_000), "30,000 marks fitted onto five million nodes"
    measure_by(work, many, "CHarm's grid", bare_grid())
    compare(work, many, "3,000 marks", fit(3000))
    rms, largest = from_one_solution()
    print(f"Largest step at a patch's edge: {1000 * largest_seam():.3f} mm.")
    print(f"From one solution: {1000 * rms:.2f} mm RMS, and at most {1000 * largest:.2f} mm.")
