"""Compare the model with satellites' orbits."""

from pathlib import Path

from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.orbit_section import write_orbits
from geoidforge.support.output import write_json

with job(
    settings=json_file, model=model_file, against=optional(model_file), table=Path, output=Path
) as given:
    files = list(map(Path, given.settings["orbits"]))
    write_json(given.output, write_orbits(given.model, given.against, files, given.table.parent))
