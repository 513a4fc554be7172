"""Write a fitted geoid's standard error, in the format of each output's suffix."""

from dataclasses import replace
from pathlib import Path

from geoidforge.formats.grids.grid_formats import write_standard_error
from geoidforge.pipeline.job import job, json_file, many
from geoidforge.pipeline.work_files import grid_file

with job(settings=json_file, errors=grid_file, outputs=many(Path)) as given:
    for path in given.outputs:
        write_standard_error(replace(given.errors, attribution=given.settings["attribution"]), path)
