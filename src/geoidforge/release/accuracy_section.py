"""The tables and plots of a model's accuracy, for `geoidforge evaluate` and for the report."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.charts.figures import draw_map
from geoidforge.charts.spectrum_plots import plot_by_degree
from geoidforge.evaluation.accuracy import COMMISSION_LIMIT, difference_by_degree
from geoidforge.evaluation.summary import by_degree, summarize
from geoidforge.grid.lattice import GLOBE
from geoidforge.model.ground_data import GROUND_KINDS
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.support.output import rounded, write_json, write_pieces

_SHOWN_DEGREES = (2, 3, 4, 5, 10, 20, 41, 70, 120, 180, 360, 720, 1440, 2159, 4000)
Record = dict[str, Any]


def _write_csv(path: Path, titles: Iterable[str], rows: Sequence[Mapping[str, Any]]) -> None:
    lines = [titles, *(["" if v is None else str(v) for v in row.values()] for row in rows)]
    write_pieces(path, [f"{','.join(line)}\n".encode() for line in lines])


def write_difference(model: Model, other: Model, folder: Path) -> Record:
    from geoidforge.evaluation.comparisons import geoid_difference

    statistics, sample = geoid_difference(model, other)
    title, sizes = f"{model.name} less {other.name}", difference_by_degree(model, other)[2:]
    draw_map(sample, GLOBE, f"Geoid heights of {title}", "m", folder / "difference.png")
    curves = {"Up to the degree": np.cumsum(sizes**2) ** 0.5, "Of the degree alone": sizes}
    plot_by_degree(curves, f"{title}, RMS", "m", folder / "difference_by_degree.png")
    return rounded({"statistics": statistics, "by_degree": list(sizes)})


def write_block_differences(
    model: Model, anomalies: Path | None, heights: Path | None, folder: Path
) -> list[Record]:
    from geoidforge.evaluation.comparisons import block_differences
    from geoidforge.formats.tables.block_means import read_block_means

    rows = []
    for quantity, path in ((GRAVITY_ANOMALY, anomalies), (GEOID_HEIGHT, heights)):
        if path:
            rows += rounded(block_differences(model, quantity, read_block_means(path, quantity)))
    titles = "quantity", "block_size", "degree", "observed", "blocks", "rms"
    _write_csv(folder / "block_differences.csv", titles, rows)
    return rows


def write_accuracy(
    model: Model,
    difference: Record | None,
    blocks: list[Record] | None,
    ground: Sequence[Record],
    orbits: list[Record] | None,
    folder: Path,
) -> Record:
    """Take the records of the comparisons that apply; return the summary."""
    columns = by_degree(model)
    for kind, unit, suffix in (("anomaly", "mGal²", "_mgal2"), ("potential", "no unit", "")):
        key, title = f"{kind}_variance{suffix}", f"Degree variances of the {kind}"
        curves = {model.name: columns[key], "Kaula's rule": columns[f"kaula_{key}"]}
        plot_by_degree(curves, title, unit, folder / f"{kind}_variances.png")
    curves = {
        "Commission up to the degree": columns["cumulative_commission_m"],
        "Omission beyond the degree": columns["omission_m"],
        "Commission of the degree alone": columns["commission_m"],
    }
    title = "Errors of the geoid height, RMS"
    plot_by_degree(curves, title, "m", folder / "geoid_errors.png", COMMISSION_LIMIT)
    if difference:
        columns["difference_m"] = difference["by_degree"]
    table = [
        rounded({"degree": degree, **dict(zip(columns, values, strict=True))})
        for degree, values in enumerate(zip_longest(*columns.values()), 2)
    ]
    _write_csv(folder / "by_degree.csv", table[0], table)
    summary = rounded(summarize(model, columns)) | {
        "difference": difference and difference["statistics"],
        "blocks": blocks or [],
        **{kind: [each for each in ground if each["kind"] == kind] for kind in GROUND_KINDS},
        "orbits": orbits or [],
        "some_degrees": [r for r in table if r["degree"] in (*_SHOWN_DEGREES, model.max_degree)],
    }
    write_json(folder / "accuracy.json", summary)
    return summary
