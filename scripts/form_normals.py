"""Form the normal equations of an edition's one data set of a kind."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.estimation.combination import Combination
from geoidforge.estimation.files import save_normals
from geoidforge.pipeline.job import run_job


def main(edition: Edition, kind: str, output: Path) -> None:
    combination = Combination(edition.settings, str(edition.name))
    save_normals(combination.normals(kind, dict(combination.wanted.data_sets)[kind]), output)


if __name__ == "__main__":
    run_job(main)
