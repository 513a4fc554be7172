"""Compare the model with observed block means."""

from pathlib import Path

from geoidforge.pipeline.job import job, json_file
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.accuracy_section import write_block_differences
from geoidforge.support.output import write_json

with job(settings=json_file, model=model_file, table=Path, output=Path) as given:
    anomalies, heights = (
        given.settings[k] and Path(given.settings[k]) for k in ("anomalies", "geoid_heights")
    )
    write_json(
        given.output, write_block_differences(given.model, anomalies, heights, given.table.parent)
    )
