"""Write the release's calculator, and the guides in its software folder."""

from pathlib import Path

from geoidforge.editions.nga_editions import Marking
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.calculator import write_calculator
from geoidforge.release.contents import products_at
from geoidforge.release.delivered_software import write_guides
from geoidforge.release.plain_accuracy import plain_accuracy

with job(
    settings=json_file,
    model=optional(model_file),
    nodes=grid_file,
    grids=many(Path),
    accuracy=json_file,
    results=json_file,
    calculator=Path,
    guide=Path,
) as given:
    marking = Marking(**given.settings["marking"]).on(given.model)
    has_failed = not given.results["success"]
    release = given.calculator.parent

    lacking = [each.effect for each in shortcomings(given.model)] if given.model else []
    accuracy, grids = plain_accuracy(given.accuracy, lacking), products_at(release, given.grids)
    write_calculator(given.nodes, marking, accuracy, grids, given.calculator, has_failed=has_failed)

    series = SeriesGeoid(given.model) if given.model else None
    edition, formats = release.absolute().name, given.settings["formats"]
    write_guides(
        given.nodes, series, edition, formats, marking, given.guide.parent, has_failed=has_failed
    )
