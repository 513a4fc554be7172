"""Estimate an edition's model from its normal equations."""

from pathlib import Path

from geoidforge.editions.settings import ObservationSettings
from geoidforge.estimation.combination import Combination
from geoidforge.estimation.files import load_normals, write_estimate
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.model.conventions import Conventions
from geoidforge.pipeline.job import JobSettings, json_file, many, run_job


def main(
    settings: JobSettings, normals: list[Path], model: Path, solution: Path, pairs: Path
) -> None:
    unknowns = Unknowns(settings["degree"], Conventions.from_text(settings["conventions"]))
    wanted = ObservationSettings(**settings["observations"])
    combination = Combination(wanted, unknowns, settings["max_degree"])
    write_estimate(combination.estimate(list(map(load_normals, normals))), model, solution, pairs)


if __name__ == "__main__":
    run_job(main, settings=json_file, normals=many(Path), model=Path, solution=Path, pairs=Path)
