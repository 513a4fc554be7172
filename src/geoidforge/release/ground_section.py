"""A model against one file of ground data: its record, its table of residuals and its figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.charts.fit_plots import plot_scatter_by_distance
from geoidforge.charts.residual_plots import draw_histogram, draw_residuals, plot_scatter_by_degree
from geoidforge.editions.evaluation_keys import GroundOptions
from geoidforge.errors import notice
from geoidforge.evaluation import ground_comparison, residuals
from geoidforge.evaluation.ground_doubts import refuse_misreading, refuse_other_units
from geoidforge.formats.tables.ground_lists import GroundColumns, GroundList
from geoidforge.geoids.geoid import Geoid
from geoidforge.model.ground_data import GroundPoints
from geoidforge.model.model import Model
from geoidforge.release.contents import ground_files
from geoidforge.support.arrays import Floats, describe_place
from geoidforge.support.output import rounded

Record = dict[str, Any]
_LISTED_OUTLIERS = 100  # The table of residuals flags all of them.
_RESOLUTION = {"m": 0.001, "mGal": 0.01}  # No observation is taken to be more precise.


def read_ground(
    kind: str, path: Path, options: GroundOptions, earlier: Sequence[GroundPoints] = ()
) -> GroundList:
    wanted = GroundColumns(
        kind=kind,
        are_normal=options.normal_heights,
        named={str(role): str(name) for role, name in options.columns.items()},
        **options.model_dump(include={"height_unit", "angle_unit", "gravity_unit", "crs"}),
    )
    return GroundList(path, wanted, options.encoding, earlier)


def name_of(geoid: Geoid) -> str:
    """Name a geoid without its folder (a grid's label is its path), to keep pages reproducible."""
    if geoid.model:
        return geoid.label
    about = geoid.description
    return (not about.is_of_model and about.conventions.model_name) or Path(geoid.label).name


def _reduce(
    kind: str, geoid: Geoid, points: GroundPoints, given: GroundOptions
) -> ground_comparison.Reduced:
    if kind == "gravity":
        return ground_comparison.reduce_gravity(geoid, points, given.atmosphere)
    tide_systems = given.ellipsoid_tide_system, given.levelled_tide_system
    return ground_comparison.reduce_levelling(geoid, points, given.normal_heights, tide_systems)


def _plane(places: Floats | None, values: Floats) -> Record | None:
    if places is None or not (plane := residuals.Plane.through(places, values)):
        return None
    return plane.fit(places, values)


class _Comparison:
    """One geoid at the points. A model is filled beyond its last degree if there is a `filler`."""

    def __init__(self, data: ground_comparison.Reduced, geoid: Geoid, filler: Model | None) -> None:
        self.data, self.geoid, self.filler = data, geoid, filler
        self.name = f"{geoid.label} extended with {filler.name}" if filler else name_of(geoid)
        by_degree: dict[int, Floats] = {}
        if model := geoid.require_model("--extend-with") if filler else geoid.model:
            by_degree = ground_comparison.by_truncation(data, model, filler)
        self.modelled = by_degree[max(by_degree)] if by_degree else data.of(geoid)
        self.residuals = data.observed - self.modelled
        self.scatter = {n: float((data.observed - v).std(ddof=1)) for n, v in by_degree.items()}
        self.predicted = self._predicted(filler)

    def _predicted(self, filler: Model | None) -> dict[str, float | None]:
        if not self.geoid.model:
            return {"commission": None, "omission": None}
        unit = self.data.quantity.unit.symbol
        return ground_comparison.predicted_errors(self.geoid.model, filler, unit)

    def record(self, places: Floats | None) -> Record:
        found = {"model": self.name, **residuals.statistics(self.residuals)}
        found |= {"predicted": self.predicted, "plane": _plane(places, self.residuals)}
        found["by_degree"] = [{"degree": n, "sd": sd} for n, sd in self.scatter.items()]
        if self.filler:
            alone = self.data.observed - self.data.of(self.geoid)
            found["unextended"] = {"model": self.geoid.label, **residuals.statistics(alone)}
            found["unextended"]["predicted"] = self._predicted(None)
        return found


def _outliers(points: GroundPoints, values: Floats, are_far: np.ndarray) -> list[Record]:
    far = np.flatnonzero(are_far)
    worst = far[np.argsort(-np.abs(values[far] - np.median(values)), kind="stable")]
    return [
        {
            "line": int(points.lines[index]),
            "place": describe_place(points.latitude[index], points.longitude[index]),
            "residual": float(values[index]),
        }
        for index in worst[:_LISTED_OUTLIERS]
    ]


def write_ground(
    kind: str,
    number: int,
    path: Path,
    options: GroundOptions,
    geoid: Geoid,
    against: Geoid | None,
    extend_with: Model | None,
    folder: Path,
) -> Record:
    """`kind` is levelling or gravity."""
    listed = read_ground(kind, path, options)
    refuse_other_units(points := listed.points)
    compared = [
        _Comparison(_reduce(kind, each, points, options), each, extend_with)
        for each in (geoid, against)
        if each
    ]
    ours, values, unit = compared[0], compared[0].residuals, compared[0].data.quantity.unit.symbol
    refuse_misreading(ours.data, ours.modelled, ours.predicted["omission"] or 0)

    places = None
    if kind == "levelling":
        places = residuals.kilometres_from_centre(points.latitude, points.longitude)
        if not _plane(places, values):
            notice(
                f"{points.label} has too few points for a plane, which needs four not in a line."
            )
    are_far = residuals.outliers(values, places, _RESOLUTION[unit])
    near = values[~are_far]
    files = ground_files(kind, number)
    record: Record = {"kind": kind, "file": path.name, "unit": unit, **ours.record(places)} | {
        "reduction": ours.data.reduction,
        "against": compared[1].record(places) if compared[1:] else None,
        "outlier_count": int(are_far.sum()),
        "outliers": _outliers(points, values, are_far),
        "without_outliers": residuals.statistics(near)
        | {"plane": _plane(None if places is None else places[~are_far], near)},
        "files": files,
    }
    if kind == "levelling":
        record["by_distance"] = residuals.by_distance(points.latitude, points.longitude, values)

    columns = {"observed": ours.data.observed, "model": ours.modelled, "residual": values}
    if against:
        columns["other_residual"] = compared[1].residuals
    results = {f"{name}_{unit.lower()}": (each, 4) for name, each in columns.items()}
    listed.write(results | {"outlier": (are_far.astype(float), 0)}, folder / files["residuals"])
    title = f"Observed less {ours.name}"
    draw_residuals(points, values, are_far, title, unit, folder / files["map"])
    draw_histogram(
        {each.name: each.residuals for each in compared}, unit, folder / files["histogram"]
    )
    if curves := {each.name: each.scatter for each in compared if each.scatter}:
        plot_scatter_by_degree(curves, unit, folder / files["by_degree"])
    else:  # A grid has no degrees, so plot the scatter by distance instead.
        plot_scatter_by_distance(record["by_distance"], folder / files["by_degree"])
    return rounded(record)


def describe(record: Record) -> str:
    unit, places = record["unit"], 3 if record["unit"] == "m" else 2

    def fit(found: Record) -> str:
        return f"mean {found['mean']:z.{places}f} {unit}, sd {found['sd']:.{places}f} {unit}"

    line = f"{record['file']}: {record['count']:,} points less {record['model']}: {fit(record)}"
    if plane := record["plane"]:
        line += f", {plane['sd']:.3f} m about a plane"
    line += f"; outliers, kept in these figures: {record['outlier_count']:,}."
    return f"{line} Less {other['model']}: {fit(other)}." if (other := record["against"]) else line
