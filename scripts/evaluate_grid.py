"""Gather what is known of the accuracy of a geoid without coefficients."""

from pathlib import Path

from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.support.output import write_json

with job(edition=str, fit=optional(json_file), ground=many(json_file), output=Path) as given:
    summary = {"model": given.edition, "fit": given.fit, "levelling": given.ground, "gravity": []}
    write_json(given.output, summary)
