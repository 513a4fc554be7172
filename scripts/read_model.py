"""Read an edition's files, and keep the model for the other jobs."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.editions.loading import load_model
from geoidforge.formats.workfiles import save_model


def main(edition: Edition, output: Path) -> None:
    model = load_model(edition)
    model.require_earth()
    save_model(model, output)


if __name__ == "__main__":
    run_job(main)
