"""Write a synthesized grid in the format of the output's suffix."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from geoidforge.formats.grids.catalogue import write_grid
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, run_job
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.synthesis.surface import geoid_series
from geoidforge.synthesis.transform import at_points


def main(settings: JobSettings, model: Model, nodes: Grid, output: Path) -> None:
    exact = partial(at_points, geoid_series(model))
    write_grid(replace(nodes, exact=exact, attribution=settings["attribution"]), output)


if __name__ == "__main__":
    run_job(main, settings=json_file, model=model_file, nodes=grid_file, output=Path)
