"""Read an edition's files, and keep the model and its surface series for the other jobs."""

from dataclasses import replace
from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.editions.loading import load_model
from geoidforge.editions.settings import EditionSettings
from geoidforge.formats.text.unpack import container_of, source_of
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import save_model
from geoidforge.synthesis.stored import save_series
from geoidforge.synthesis.surface import geoid_series


def main(edition: Edition, output: Path, series: Path, *made: Path) -> None:
    """`made` has the estimated coefficients and the derived correction, where there are any."""
    observations, terrain = edition.settings.observations, edition.settings.terrain
    if observations:
        edition = edition.overridden(EditionSettings(coefficients=made[0], observations=None))
    if terrain:
        edition = edition.overridden(EditionSettings(correction=made[-1], correction_unit="m"))
    model = load_model(edition)
    sources = list(model.sources)
    if observations:
        sources[:1] = [source_of(path) for _, path in observations.data_sets]
    if terrain:
        sources[-1] = source_of(container_of(terrain))
    model = replace(model, sources=tuple(sources))
    save_series(geoid_series(model), series)
    save_model(model, output)


if __name__ == "__main__":
    run_job(main)
