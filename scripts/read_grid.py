"""Read an edition's grid, and keep its nodes for the other jobs."""

from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.pipeline.job import job, json_file
from geoidforge.pipeline.job_grids import users_grid
from geoidforge.pipeline.work_files import write_grid_file

with job(settings=json_file, output=Path) as given:
    write_grid_file(users_grid(Edition.from_json(given.settings["edition"])), given.output)
