"""Write the release's software folder and its calculator."""

from pathlib import Path

from geoidforge.editions.nga_editions import Marking
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.contents import products_at
from geoidforge.release.delivered_software import write_calculator, write_software

with job(
    settings=json_file,
    model=optional(model_file),
    nodes=grid_file,
    grids=many(Path),
    calculator=Path,
) as given:
    release, has_ascii = given.calculator.parent, "txt" in given.settings["formats"]
    marking = Marking(**given.settings["marking"]).on(given.model)
    series = SeriesGeoid(given.model) if given.model else None
    write_software(given.nodes, series, release / "software", has_ascii, marking)
    grids = products_at(release, given.grids)
    write_calculator(given.nodes, marking, grids, given.calculator)
