"""Read an edition's files, and keep the model and its surface series for the other jobs."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.editions.loading import load_model
from geoidforge.formats.workfiles import save_model
from geoidforge.synthesis.stored import save_series
from geoidforge.synthesis.surface import geoid_series


def main(edition: Edition, output: Path, series: Path) -> None:
    model = load_model(edition)
    save_series(geoid_series(model), series)
    save_model(model, output)


if __name__ == "__main__":
    run_job(main)
