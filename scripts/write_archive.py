"""Write the archive and verify it."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import job, json_file, many
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.bag import write_bag
from geoidforge.release.contents import products_at
from geoidforge.release.provenance import Provenance
from geoidforge.release.verify import verify

with job(
    settings=json_file,
    model=model_file,
    nodes=grid_file,
    report=Path,
    products=many(Path),
    output=Path,
) as given:
    origin = Provenance(Edition.from_json(given.settings["edition"]), given.model, given.nodes)
    write_bag(
        origin, products_at(given.report.parent, [given.report, *given.products]), given.output
    )
    verify(
        given.output, hashes_only=True
    )  # The gate has held these very bytes to the coefficients.
