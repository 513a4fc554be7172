"""Estimate an edition's model from its normal equations."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.estimation.combination import Combination
from geoidforge.estimation.files import load_normals, write_estimate
from geoidforge.pipeline.job import run_job


def main(edition: Edition, model: Path, summary: Path, pairs: Path, *normals: Path) -> None:
    combination = Combination(edition.settings, str(edition.name))
    write_estimate(combination.estimate(list(map(load_normals, normals))), model, summary, pairs)


if __name__ == "__main__":
    run_job(main)
