"""Derive an edition's correction from its terrain model."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.editions.loading import load_model
from geoidforge.editions.settings import EditionSettings
from geoidforge.formats.sig_coefficients import write_correction


def main(edition: Edition, output: Path, *estimated: Path) -> None:
    if estimated:
        edition = edition.overridden(EditionSettings(coefficients=estimated[0], observations=None))
    write_correction(load_model(edition), output)


if __name__ == "__main__":
    run_job(main)
