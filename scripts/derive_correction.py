"""Derive an edition's correction from its terrain model."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.editions.loading import load_model
from geoidforge.editions.settings import EditionSettings
from geoidforge.formats.models.appendix_b import write_correction
from geoidforge.pipeline.job import run_job


def main(edition: Edition, output: Path, *estimated: Path) -> None:
    if estimated:
        edition = edition.overridden(EditionSettings(coefficients=estimated[0], observations=None))
    write_correction(load_model(edition), output)


if __name__ == "__main__":
    run_job(main)
