"""A model's accuracy as tables and plots, for `geoidforge evaluate` and for the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.charts.figures import draw_map
from geoidforge.charts.spectra import plot_by_degree
from geoidforge.evaluation import accuracy
from geoidforge.evaluation.comparisons import block_differences, geoid_difference
from geoidforge.formats.tables.block_means import read_block_means
from geoidforge.grid.lattice import GLOBE
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.model.spectra import anomaly_degree_variances, disturbing_amplitudes
from geoidforge.support.arrays import Floats
from geoidforge.support.output import rounded, write_json, write_pieces

_SHOWN_DEGREES = (2, 3, 4, 5, 10, 20, 41, 70, 120, 180, 360, 720, 1440, 2159, 4000)


def _write_csv(path: Path, rows: Sequence[Mapping[str, Any]], titles: Sequence[str]) -> None:
    lines = [titles, *(["" if v is None else str(v) for v in row.values()] for row in rows)]
    write_pieces(path, [f"{','.join(line)}\n".encode() for line in lines])


def _by_degree(model: Model, errors: Floats, other: Model | None) -> dict[str, Floats]:
    """Return the columns of the table, from degree 2 on."""
    n = np.arange(2, model.max_degree + 1)
    kaula = (2 * n + 1) * (1e-5 / n**2) ** 2
    metres, mgal = accuracy.omission_errors(model)
    columns = {
        "anomaly_variance_mgal2": anomaly_degree_variances(model)[2:],
        "kaula_anomaly_variance_mgal2": kaula
        * (model.normal_field.gravity_mean * 1e5 * (n - 1)) ** 2,
        "potential_variance": disturbing_amplitudes(model)[2:] ** 2,
        "kaula_potential_variance": kaula,
        "commission_m": errors,
        "cumulative_commission_m": np.where(errors > 0, np.nancumsum(errors**2) ** 0.5, np.nan),
        "omission_m": metres,
        "omission_mgal": mgal,
    }
    if other:
        columns["difference_m"] = accuracy.difference_by_degree(model, other)[2:]
    return columns


def _plot(columns: Mapping[str, Floats], name: str, folder: Path) -> None:
    for kind, unit, suffix in (("anomaly", "mGal²", "_mgal2"), ("potential", "no unit", "")):
        key = f"{kind}_variance{suffix}"
        curves = {name: columns[key], "Kaula's rule": columns[f"kaula_{key}"]}
        plot_by_degree(
            curves, f"Degree variances of the {kind}", unit, folder / f"{kind}_variances.png"
        )
    curves = {
        "Commission up to the degree": columns["cumulative_commission_m"],
        "Omission beyond the degree": columns["omission_m"],
        "Commission of the degree alone": columns["commission_m"],
    }
    title = "Errors of the geoid height, RMS"
    plot_by_degree(curves, title, "m", folder / "geoid_errors.png", accuracy.COMMISSION_LIMIT)


def evaluate(
    model: Model, other: Model | None, anomalies: Path | None, heights: Path | None, folder: Path
) -> dict[str, Any]:
    """Write the files of `evaluation_files` into the folder, and return the summary."""
    model.require_earth()
    files = {GRAVITY_ANOMALY: anomalies, GEOID_HEIGHT: heights}
    observed = {
        quantity: read_block_means(path, quantity) for quantity, path in files.items() if path
    }
    difference, sample = geoid_difference(model, other) if other else (None, np.empty(0))
    blocks = rounded([row for pair in observed.items() for row in block_differences(model, *pair)])
    commission = accuracy.commission_error(model)
    columns = _by_degree(model, commission.by_degree[2:], other)
    count = max(map(len, columns.values()))
    table = rounded(
        [
            {"degree": i + 2} | {k: v[i] if i < len(v) else None for k, v in columns.items()}
            for i in range(count)
        ]
    )
    _write_csv(folder / "by_degree.csv", table, list(table[0]))
    _plot(columns, model.name, folder)
    if other:
        title = f"{model.name} less {other.name}"
        draw_map(sample, GLOBE, f"Geoid heights of {title}", "m", folder / "difference.png")
        sizes = columns["difference_m"]
        curves = {"Up to the degree": np.cumsum(sizes**2) ** 0.5, "Of the degree alone": sizes}
        plot_by_degree(curves, f"{title}, RMS", "m", folder / "difference_by_degree.png")
    if observed:
        titles = "quantity", "block_size", "degree", "observed", "blocks", "rms"
        _write_csv(folder / "block_differences.csv", blocks, titles)
    summary = {
        "model": model.name,
        "max_degree": model.max_degree,
        "commission_m": commission.total,
        "commission_limit_m": accuracy.COMMISSION_LIMIT,
        "commission_verdict": commission.verdict,
        "degrees_without_sigmas": commission.unassessed,
        "sigmas": model.conventions.errors if model.sigmas else None,
        "omission_m": columns["omission_m"][-1],
        "omission_mgal": columns["omission_mgal"][-1],
        "omission_model": accuracy.OMISSION_MODEL,
        "difference": difference,
        "blocks": blocks,
        "some_degrees": [r for r in table if r["degree"] in (*_SHOWN_DEGREES, model.max_degree)],
    }
    summary = rounded(summary)
    summary["statement"] = _statement(summary)
    write_json(folder / "accuracy.json", summary)
    return summary


def _statement(summary: Mapping[str, Any]) -> str:
    limit = f"the {accuracy.COMMISSION_LIMIT:.2f} m of NGA.SIG.0025 5.5.2"
    if summary["commission_m"] is None:
        return f"Commission error: not assessed against {limit}, for the model has no sigmas."
    size, verdict = f"{summary['commission_m']:.3g} m RMS", summary["commission_verdict"]
    if gaps := summary["degrees_without_sigmas"]:
        size = f"at least {size}, for {gaps:,} of the degrees have no sigmas"
    return f"Commission error: {size}; {limit} is {verdict}."
