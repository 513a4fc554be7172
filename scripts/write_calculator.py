"""Write the release's calculator."""

from pathlib import Path

from geoidforge.editions.nga_editions import Marking
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.calculator import write_calculator
from geoidforge.release.contents import products_at
from geoidforge.release.plain_accuracy import plain_accuracy

with job(
    settings=json_file,
    model=optional(model_file),
    nodes=grid_file,
    grids=many(Path),
    accuracy=json_file,
    results=json_file,
    output=Path,
) as given:
    marking = Marking(**given.settings["marking"]).on(given.model)
    lacking = [each.effect for each in shortcomings(given.model)] if given.model else []
    grids = products_at(given.output.parent, given.grids)
    accuracy = plain_accuracy(given.accuracy, lacking)
    has_failed = not given.results["success"]
    write_calculator(given.nodes, marking, accuracy, grids, given.output, has_failed=has_failed)
