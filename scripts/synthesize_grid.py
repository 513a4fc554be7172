"""Synthesize one of an edition's grids, or join its bands."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.release.grid_jobs import GridJob


def main(
    edition: Edition, model: Path, series: Path, quantity: str, output: Path, *bands: Path
) -> None:
    GridJob(edition.settings, model, series, quantity).write_whole(output, bands)


if __name__ == "__main__":
    run_job(main)
