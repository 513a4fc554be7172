"""Write the release's programs and their test points."""

from pathlib import Path

from geoidforge.editions.nga_editions import Marking
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.delivered_software import write_software

with job(settings=json_file, model=optional(model_file), nodes=grid_file, program=Path) as given:
    marking = Marking(**given.settings["marking"]).on(given.model)
    series = SeriesGeoid(given.model) if given.model else None
    folder = given.program.parent
    edition = folder.absolute().parent.name
    write_software(given.nodes, series, edition, given.settings["formats"], marking, folder)
