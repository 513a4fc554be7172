"""Synthesize one job's share of a grid."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.job import run_job


def main(
    edition: Edition, model: Path, series: Path, quantity: str, output: Path, index: int, count: int
) -> None:
    GridJob(edition.settings, model, series, quantity).write_band(output, index, count)


if __name__ == "__main__":
    run_job(main)
