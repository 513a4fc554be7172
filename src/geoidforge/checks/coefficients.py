"""Measure a release's Appendix B files, and the fast synthesis against the plain sum."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from geoidforge.checks.appendices import require_appendix_b
from geoidforge.checks.measurements import Measurements, measured
from geoidforge.evaluation.accuracy import commission_error
from geoidforge.formats.models.model_formats import read_coefficients
from geoidforge.formats.models.rows import ReadOptions
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.grid.grid import Description, Grid
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.spectra import disturbing_amplitudes, kaula_ratios
from geoidforge.support.arrays import Floats, describe_place, wrap_longitude
from geoidforge.synthesis import legendre

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 25, 16


def read_back(
    found: Measurements, source: Model, coefficients: Path, correction: Path | None
) -> Model | None:
    """Return the model that the delivered files make by themselves, if they can be read."""
    potential = corrections = None
    with found.reading("appendix_b", coefficients):
        require_appendix_b(coefficients, source.max_degree, is_correction=False)
        potential = read_coefficients(coefficients, ReadOptions())
    if correction and source.correction:
        with found.reading("appendix_b", correction):
            require_appendix_b(correction, source.correction.degree, is_correction=True)
            corrections = read_coefficients(correction, ReadOptions("correction")).harmonics
    if potential is None or (source.correction and not corrections):
        return None
    model = Model(potential.harmonics, potential.conventions, potential.sigmas, corrections)
    stated, meant = (Description.of(replace(m, sources=())).as_text() for m in (model, source))
    wrong = sorted(key for key in stated | meant if stated.get(key) != meant.get(key))
    file, place = coefficients.name, ", ".join([coefficients.name, *wrong])
    found.add("files", check="stated_conventions", file=file, faults=len(wrong), place=place)
    for name, first in (("coefficients", 2), ("sigmas", 2), ("correction", 0)):
        error, where = _largest_change(getattr(source, name), getattr(model, name), first)
        found.add("differences", check="coefficients_kept", error=error, place=name + where)
    return None if {"gm", "radius"} & set(wrong) else model


def _largest_change(a: Harmonics | None, b: Harmonics | None, first: int) -> tuple[float, str]:
    """Return the largest relative change of one coefficient, and its place."""
    if a is None or b is None or a.degree != b.degree:
        return float(a is not b), ""
    changes = [(0.0, "")]
    for old, new in ((a.c[first:], b.c[first:]), (a.s[first:], b.s[first:])):
        if not np.array_equal(old, new):
            change = np.abs(new - old) / np.maximum(np.abs(old), 1e-80)
            n, m = np.unravel_index(np.argmax(change), change.shape)
            changes.append((measured(change[n, m]), f", degree {n + first}, order {m}"))
    return max(changes)


def sample_nodes(grid: Grid, count: int = _SAMPLE_ROWS) -> tuple[Floats, Floats, Floats]:
    """Return sample latitudes, longitudes and values: the edges, and seeded random columns."""
    lattice = grid.lattice
    rows = np.unique(np.linspace(0, lattice.rows - 1, count).round().astype(int))
    columns = np.random.default_rng(84).integers(lattice.columns, size=(len(rows), _SAMPLE_COLUMNS))
    columns[:, 0], columns[:, 1] = 0, lattice.columns - 1
    values = [grid.block(slice(i, i + 1))[0, j] for i, j in zip(rows, columns, strict=True)]
    return lattice.latitudes[rows], wrap_longitude(lattice.longitudes[columns]), np.array(values)


def measure_nodes(found: Measurements, source: Model, delivered: Model, grid: Grid) -> None:
    latitudes, longitudes, nodes = sample_nodes(grid)
    plain = legendre.geoid_heights(delivered, latitudes, longitudes)
    fast = SeriesGeoid(source).at_points(latitudes[:, None], longitudes)
    for i, j in product(range(len(latitudes)), range(_SAMPLE_COLUMNS)):
        found.add(
            "nodes",
            latitude=latitudes[i],
            longitude=longitudes[i, j],
            place=describe_place(latitudes[i], longitudes[i, j]),
            geoid_height=measured(plain[i, j]),
            synthesis_error=measured(abs(fast[i, j] - plain[i, j])),
            grid_error=measured(abs(nodes[i, j] - plain[i, j])),
        )


def measure_spectrum(found: Measurements, model: Model, require_accuracy: bool) -> None:
    amplitudes, ratios = disturbing_amplitudes(model), kaula_ratios(model)
    commission = commission_error(model)
    for n, sigma in enumerate(commission.by_degree[2:], 2):
        found.add(
            "degrees",
            degree=n,
            place=f"degree {n}",
            rms=measured(model.radius * amplitudes[n]),
            sigma=measured(sigma) if sigma > 0 else None,
            zonal=model.coefficients.c[n, 0],
            kaula_ratio=measured(ratios[n]),
        )
    is_known = commission.verdict != "not assessed"
    found.add(
        "model",
        place="the globe as a whole" if is_known else "the degrees without sigmas",
        **{key: getattr(model, key) for key in ("max_degree", "gm", "radius", "height_offset")},
        commission_error=measured(commission.total if is_known and commission.total else np.nan),
        accuracy_is_required=require_accuracy,
    )
    if not require_accuracy:
        found.skip(f"not required here. {commission.statement}", "commission_error")
