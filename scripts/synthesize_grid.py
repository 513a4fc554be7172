"""Synthesize one of an edition's grids, or join its bands."""

from pathlib import Path

from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.job import job, json_file, many
from geoidforge.pipeline.work_files import model_file

with job(
    settings=json_file, model=model_file, quantity=str, bands=many(Path), output=Path
) as given:
    grid = GridJob(given.settings, given.model, given.quantity)
    if given.bands:
        grid.join_bands(given.output, given.bands)
    else:
        grid.write_whole(given.output)
