"""Synthesize one job's share of a grid."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.release.grid_jobs import GridJob


def main(
    edition: Edition, model: Path, series: Path, quantity: str, output: Path, index: int, count: int
) -> None:
    GridJob(edition.settings, model, series, quantity).write_band(output, index, count)


if __name__ == "__main__":
    run_job(main)
