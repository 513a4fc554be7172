"""Write CITATION.cff."""

from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.citation import write_citation
from geoidforge.release.provenance import provenance_of

with job(settings=json_file, model=optional(model_file), nodes=grid_file, output=Path) as given:
    origin = provenance_of(Edition.from_json(given.settings["edition"]), given.model, given.nodes)
    write_citation(origin, given.output)
