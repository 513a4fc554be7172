"""Synthesize one job's share of a grid."""

from pathlib import Path

from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.job import job, json_file
from geoidforge.pipeline.work_files import model_file

with job(
    settings=json_file, model=model_file, quantity=str, band=int, jobs=int, output=Path
) as given:
    GridJob(given.settings, given.model, given.quantity).write_band(
        given.output, given.band, given.jobs
    )
