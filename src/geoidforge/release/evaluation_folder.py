"""The folder that `geoidforge evaluate` writes."""

from collections.abc import Sequence
from pathlib import Path

from geoidforge.editions.evaluation_keys import Evaluation
from geoidforge.errors import notice
from geoidforge.geoids.geoid import Geoid
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.model.model import Model
from geoidforge.release import contents
from geoidforge.release.accuracy_section import (
    Record,
    write_accuracy,
    write_block_differences,
    write_difference,
)
from geoidforge.release.ground_section import name_of, write_ground
from geoidforge.release.own_pages import PAGE, require_free_folder
from geoidforge.release.pages import render
from geoidforge.support.inputs import is_input, note_inputs
from geoidforge.support.output import atomic_files, remove_product, write_json


def _every_name() -> set[str]:
    return {Path(name).name for name in contents.Contents.fullest("").names()}


def _remove_outdated(folder: Path, names: set[str]) -> None:
    """Remove an earlier run's other files, which could be mistaken for results of this run."""
    for name in names & _every_name():
        if not is_input(folder / name):
            remove_product(folder / name)


def write_evaluation(
    model: Model,
    against: Model | None,
    extend_with: Model | None,
    wanted: Evaluation,
    folder: Path,
) -> Record:
    """Return what accuracy.json holds."""
    products = ["accuracy"]
    products += ["difference"] if against else []
    products += ["block_differences"] if wanted.block_files else []
    products += ["orbits"] if wanted.orbits else []
    names = [PAGE, *contents.file_names(*products)]
    for kind, number in wanted.ground_files:
        names += contents.ground_files(kind, number).values()
    note_inputs(*wanted.files)
    earlier = require_free_folder(folder, "evaluate", names)
    model.require_earth()
    if extend_with and not wanted.ground_files:
        notice("--extend-with has no effect without --levelling or --gravity.")
    geoid, other = SeriesGeoid(model), SeriesGeoid(against) if against else None
    with atomic_files(folder) as staged:
        ground = [
            write_ground(kind, number, path, wanted, geoid, other, extend_with, staged)
            for (kind, number), path in wanted.ground_files.items()
        ]
        blocks = None
        if wanted.block_files:
            blocks = write_block_differences(model, wanted.anomalies, wanted.geoid_heights, staged)
        difference = write_difference(model, against, staged) if against else None
        orbits = None
        if wanted.orbits:
            from geoidforge.release.orbit_section import write_orbits  # Slow to import.

            orbits = write_orbits(model, against, wanted.orbits, staged)
        summary = write_accuracy(model, difference, blocks, ground, orbits, staged)
        render("evaluation.html", staged / "index.html", accuracy=summary, folder="", marking=None)
    _remove_outdated(folder, earlier.difference(names))
    return summary


def accuracy_of_grid(geoid: Geoid, levelling: Sequence[Record]) -> Record:
    """Return what accuracy.json holds for a geoid without coefficients."""
    return {
        "model": name_of(geoid),
        "grid": {
            "method": geoid.method if isinstance(geoid, GridGeoid) else None,
            "frame": frame_title(geoid.description),
            "height_system": height_system_title(geoid.description),
            "bounds": [round(limit, 9) for limit in geoid.area],
        },
        "levelling": levelling,
        "gravity": [],
    }


def write_grid_evaluation(
    geoid: Geoid, against: Model | None, wanted: Evaluation, folder: Path
) -> Record:
    """Judge a grid by the files of levelling. Return what accuracy.json holds."""
    names = [PAGE, "accuracy.json"]
    for kind, number in wanted.ground_files:
        names += contents.ground_files(kind, number).values()
    note_inputs(*wanted.files)
    earlier = require_free_folder(folder, "evaluate", names)
    other = SeriesGeoid(against) if against else None
    if geoid.description.derivation == "hybrid":
        notice(
            f"{geoid.label} was fitted to bench marks. Only marks that were not in that fit tell "
            "its accuracy."
        )
    with atomic_files(folder) as staged:
        ground = [
            write_ground(kind, number, path, wanted, geoid, other, None, staged)
            for (kind, number), path in wanted.ground_files.items()
        ]
        summary = accuracy_of_grid(geoid, ground)
        write_json(staged / "accuracy.json", summary)
        render("evaluation.html", staged / PAGE, accuracy=summary, folder="", marking=None)
    _remove_outdated(folder, earlier.difference(names))
    return summary
