"""Read an edition's files, and keep the model and its surface series for the other jobs."""

from dataclasses import replace
from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.editions.loading import load_model
from geoidforge.editions.settings import EditionSettings
from geoidforge.formats.unpack import source_of
from geoidforge.formats.workfiles import save_model
from geoidforge.synthesis.stored import save_series
from geoidforge.synthesis.surface import geoid_series


def main(edition: Edition, output: Path, series: Path, *estimated: Path) -> None:
    if observations := edition.settings.observations:
        keys = EditionSettings(coefficients=estimated[0], observations=None)
        model = load_model(edition.overridden(keys))
        data = (source_of(path) for _, path in observations.data_sets)
        model = replace(model, sources=(*data, *model.sources[1:]))
    else:
        model = load_model(edition)
    save_series(geoid_series(model), series)
    save_model(model, output)


if __name__ == "__main__":
    run_job(main)
