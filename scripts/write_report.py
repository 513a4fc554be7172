"""Write the technical report."""

from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.contents import products_at
from geoidforge.release.provenance import provenance_of
from geoidforge.release.report import write_report

with job(
    settings=json_file,
    model=optional(model_file),
    nodes=grid_file,
    products=many(Path),
    output=Path,
) as given:
    origin = provenance_of(Edition.from_json(given.settings["edition"]), given.model, given.nodes)
    write_report(origin, products_at(given.output.parent, given.products), given.output)
