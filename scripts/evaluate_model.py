"""Assess the model's accuracy."""

from pathlib import Path

from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.accuracy_section import write_accuracy

with job(
    model=model_file,
    difference=optional(json_file),
    blocks=optional(json_file),
    ground=many(json_file),
    orbits=optional(json_file),
    summary=Path,
) as given:
    write_accuracy(
        given.model,
        given.difference,
        given.blocks,
        given.ground,
        given.orbits,
        given.summary.parent,
    )
