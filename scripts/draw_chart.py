"""Draw one region's chart."""

from pathlib import Path

from geoidforge.charts.chart_files import write_chart
from geoidforge.editions.nga_editions import Marking
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import grid_file, model_file

with job(
    settings=json_file, model=optional(model_file), nodes=grid_file, region=str, pdf=Path
) as given:
    write_chart(
        GridGeoid(given.nodes),
        given.region,
        given.settings,
        [each.effect for each in shortcomings(given.model)] if given.model else [],
        Marking(**given.settings["marking"]).on(given.model),
        given.pdf,
    )
