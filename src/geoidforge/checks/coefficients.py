"""Measure a release's Appendix B files, and the fast synthesis against the plain sum."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.checks.appendices import require_appendix_b
from geoidforge.checks.measurements import Measurements, Row, faults_of, largest, row
from geoidforge.formats.models.catalogue import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.grid.grid import Description, Grid
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.spectra import kaula_ratios
from geoidforge.support.arrays import Floats, wrap_longitude
from geoidforge.synthesis import legendre
from geoidforge.synthesis.surface import SurfaceSeries
from geoidforge.synthesis.transform import at_points

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 25, 16


def read_back(
    found: Measurements, source: Model, coefficients: Path, correction: Path | None = None
) -> Model | None:
    """Return the model that the delivered files make by themselves, if they can be read."""
    potential = corrections = None
    with faults_of(found, "appendix_b", coefficients.name):
        require_appendix_b(coefficients, source.max_degree, is_correction=False)
        potential = read_coefficients(coefficients, ReadOptions())
    if correction and source.correction:
        with faults_of(found, "appendix_b", correction.name):
            require_appendix_b(correction, source.correction.degree, is_correction=True)
            corrections = read_coefficients(correction, ReadOptions("correction")).harmonics
    if potential is None or (source.correction and not corrections):
        return None
    model = Model(potential.harmonics, potential.conventions, potential.sigmas, corrections)
    stated, meant = (Description.of(replace(m, sources=())).as_text() for m in (model, source))
    wrong = sorted(key for key in stated | meant if stated.get(key) != meant.get(key))
    found["stated_conventions"] = [row(len(wrong), ", ".join([coefficients.name, *wrong]))]
    return None if {"gm", "radius"} & set(wrong) else model


def _largest_change(name: str, a: Harmonics | None, b: Harmonics | None, first: int) -> Row:
    """Return the largest relative change of one coefficient."""
    if a is None or b is None or a.degree != b.degree:
        return row(float(a is not b), name)
    worst = row(0, name)
    for old, new in ((a.c, b.c), (a.s, b.s)):
        if np.array_equal(old[first:], new[first:]):
            continue
        change = np.abs(new[first:] - old[first:])
        change /= np.maximum(np.abs(old[first:]), 1e-80)
        n, m = np.unravel_index(np.argmax(change), change.shape)
        if change[n, m] > (worst["value"] or 0):
            worst = row(change[n, m], f"{name}, degree {n + first}, order {m}")
    return worst


def sample_nodes(grid: Grid, count: int = _SAMPLE_ROWS) -> tuple[Floats, Floats, Floats]:
    """Return latitudes, each with its longitudes and values: both end rows, and seeded columns."""
    lattice = grid.lattice
    rows = np.unique(np.linspace(0, lattice.rows - 1, count).round().astype(int))
    columns = np.random.default_rng(84).integers(lattice.columns, size=(len(rows), _SAMPLE_COLUMNS))
    columns[:, 0], columns[:, 1] = 0, lattice.columns - 1
    values = [grid.block(slice(i, i + 1))[0, j] for i, j in zip(rows, columns, strict=True)]
    return lattice.latitudes[rows], wrap_longitude(lattice.longitudes[columns]), np.array(values)


def measure(
    found: Measurements, source: Model, series: SurfaceSeries, delivered: Model, grid: Grid
) -> None:
    found["coefficients_kept"] = [
        _largest_change(name, getattr(source, name), getattr(delivered, name), first)
        for name, first in (("coefficients", 2), ("sigmas", 2), ("correction", 0))
    ]
    ratios = kaula_ratios(delivered)
    found["plausible_spectrum"] = [row(ratios.max(), f"degree {np.argmax(ratios)}")]

    latitudes, longitudes, nodes = sample_nodes(grid)
    plain = legendre.geoid_heights(delivered, latitudes, longitudes)
    fast = at_points(series, latitudes[:, None], longitudes)
    found["independent_sum"] = [largest(fast - plain, latitudes[:, None], longitudes)]
    found["coefficients_against_grid"] = [largest(nodes - plain, latitudes[:, None], longitudes)]
