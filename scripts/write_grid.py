"""Write a synthesized grid in the format of the output's suffix."""

from dataclasses import replace
from pathlib import Path

from geoidforge.formats.grids.grid_formats import write_grid
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import grid_file, model_file

with job(settings=json_file, model=optional(model_file), nodes=grid_file, output=Path) as given:
    exact = SeriesGeoid(given.model).at_points if given.model else None
    write_grid(
        replace(given.nodes, exact=exact, attribution=given.settings["attribution"]), given.output
    )
