"""A model against satellites' orbits: the records, their table and their figure."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geoidforge.charts.orbit_plots import MOST_SATELLITES, plot_unexplained
from geoidforge.evaluation.unexplained import OrbitTest, Unexplained, as_tide_free
from geoidforge.formats.tables.cells import as_text
from geoidforge.model.model import Model
from geoidforge.support.blas_threads import one_blas_thread
from geoidforge.support.output import rounded, write_pieces
from geoidforge.support.parallel import using_cores

Record = dict[str, Any]
_MEAN_RADIUS = 6_371_000  # metres


def _of_satellite(sums: Unexplained, model: int) -> Record:
    by_degree = [{"degree": n, "rms": rms} for n, rms in sums.rms_by_degree(model).items()]
    return {"rms": by_degree[-1]["rms"], "by_degree": by_degree}


def _of_file(
    path: Path, found: Mapping[str, Unexplained], edited: int, names: Sequence[str]
) -> Record:
    def in_all(model: int) -> Record:
        squares = sum(sums.whole(model) for sums in found.values())
        freedom = sum(sums.freedom for sums in found.values())
        return {"model": names[model], "rms": math.sqrt(squares / freedom)}

    satellites = [
        {
            "satellite": satellite,
            "height_km": round((sums.radius - _MEAN_RADIUS) / 1000),
            "epochs": sums.epochs,
            **_of_satellite(sums, 0),
            "against": _of_satellite(sums, 1) if names[1:] else None,
        }
        for satellite, sums in found.items()
    ]
    return {
        "file": path.name,
        **in_all(0),
        "against": in_all(1) if names[1:] else None,
        "epochs": sum(sums.epochs for sums in found.values()),
        "epochs_edited_out": edited,
        "satellites": satellites,
    }


def _by_model(satellite: Record) -> list[list[Record]]:
    return [each["by_degree"] for each in (satellite, satellite["against"]) if each]


def _write_table(records: Sequence[Record], names: Sequence[str], path: Path) -> None:
    table = csv.writer(text := io.StringIO(), lineterminator="\n")
    table.writerow(["file", "satellite", "model", "degree", "rms_m_s2"])
    for record in records:
        for satellite in record["satellites"]:
            for name, rows in zip(names, _by_model(satellite), strict=True):
                words = list(map(as_text, (record["file"], satellite["satellite"], name)))
                table.writerows([*words, row["degree"], row["rms"]] for row in rows)
    write_pieces(path, [text.getvalue().encode(errors="replace")])


def _draw(records: Sequence[Record], names: Sequence[str], path: Path) -> None:
    """Draw the lowest satellites, which feel the most of a model."""
    every = [(n, each) for n, record in enumerate(records, 1) for each in record["satellites"]]
    curves = {}
    for number, each in sorted(every, key=lambda pair: pair[1]["height_km"])[:MOST_SATELLITES]:
        label = f"{each['satellite']}, {each['height_km']:,} km"
        curves[label + (f" (file {number})" if records[1:] else "")] = [
            {row["degree"]: 1e6 * row["rms"] for row in rows} for rows in _by_model(each)
        ]
    plot_unexplained(curves, names, path)


def write_orbits(
    model: Model, against: Model | None, files: Sequence[Path], folder: Path
) -> list[Record]:
    """Return a record for each file, with accelerations in m/s²."""
    models = [as_tide_free(each) for each in (model, against) if each]
    test, names = OrbitTest(models), [each.name for each in models]
    with using_cores(1), one_blas_thread():  # The last digits depend on the number of threads.
        records = rounded([_of_file(path, *test.of_file(path), names) for path in files])
    _write_table(records, names, folder / "orbits.csv")
    _draw(records, names, folder / "orbits_by_degree.png")
    return records


def describe_orbits(record: Record) -> str:
    satellites = record["satellites"]
    who = satellites[0]["satellite"] if len(satellites) == 1 else f"{len(satellites):,} satellites"
    line = f"{record['file']} ({who}): {record['model']} leaves {1e6 * record['rms']:.3g} µm/s² RMS"
    if other := record["against"]:
        return f"{line} unexplained, and {other['model']} {1e6 * other['rms']:.3g}."
    return f"{line} unexplained."
