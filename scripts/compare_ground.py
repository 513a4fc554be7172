"""Compare the model or the grid with one file of ground data."""

from pathlib import Path

from geoidforge.editions.evaluation_keys import GroundOptions
from geoidforge.geoids.opening import geoid_of
from geoidforge.pipeline.job import job, json_file, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.ground_section import write_ground
from geoidforge.support.output import write_json

with job(
    settings=json_file,
    kind=str,
    number=int,
    model=optional(model_file),
    nodes=optional(grid_file),
    against=optional(model_file),
    extension=optional(model_file),
    folder=Path,
    output=Path,
) as given:
    path = Path(given.settings["file"])
    options = GroundOptions.from_all_keys(given.settings["options"])
    geoid, against = geoid_of(given.model or given.nodes), given.against and geoid_of(given.against)
    record = write_ground(
        given.kind, given.number, path, options, geoid, against, given.extension, given.folder
    )
    write_json(given.output, record | {"limit": given.settings["limit"]})
