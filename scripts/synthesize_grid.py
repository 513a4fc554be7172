"""Synthesize one of an edition's grids, or join its bands."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.job import run_job


def main(
    edition: Edition, model: Path, series: Path, quantity: str, output: Path, *bands: Path
) -> None:
    GridJob(edition.settings, model, series, quantity).write_whole(output, bands)


if __name__ == "__main__":
    run_job(main)
