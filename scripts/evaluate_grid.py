"""Gather what is known of the accuracy of a geoid without coefficients."""

from pathlib import Path

from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file
from geoidforge.release.evaluation_folder import accuracy_of_grid
from geoidforge.support.output import write_json

with job(nodes=grid_file, fit=optional(json_file), ground=many(json_file), output=Path) as given:
    summary = accuracy_of_grid(GridGeoid(given.nodes), given.ground)
    write_json(given.output, summary | {"fit": given.fit})
