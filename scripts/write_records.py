"""Write CITATION.cff, and the table that judges each requirement of NGA.SIG.0025."""

from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.citation import write_citation
from geoidforge.release.conformance import write_conformance
from geoidforge.release.contents import products_at
from geoidforge.release.provenance import provenance_of

with job(
    settings=json_file,
    model=optional(model_file),
    nodes=grid_file,
    evidence=many(Path),
    citation=Path,
    conformance=Path,
) as given:
    origin = provenance_of(Edition.from_json(given.settings["edition"]), given.model, given.nodes)
    write_citation(origin, given.citation)
    write_conformance(origin, products_at(given.citation.parent, given.evidence), given.conformance)
