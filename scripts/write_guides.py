"""Write the guides in the release's software folder."""

from pathlib import Path

from geoidforge.editions.nga_editions import Marking
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.delivered_software import write_guides

with job(
    settings=json_file, model=optional(model_file), nodes=grid_file, results=json_file, page=Path
) as given:
    marking = Marking(**given.settings["marking"]).on(given.model)
    series = SeriesGeoid(given.model) if given.model else None
    folder, formats = given.page.parent, given.settings["formats"]
    edition = folder.absolute().parent.name
    has_failed = not given.results["success"]
    write_guides(given.nodes, series, edition, formats, marking, folder, has_failed=has_failed)
