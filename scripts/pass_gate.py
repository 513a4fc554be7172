"""Fail unless every check passed."""

from pathlib import Path

from geoidforge.checks.results import read_results, require_passed
from geoidforge.pipeline.job import job

with job(edition=str, results=Path, archive=Path) as given:
    require_passed(given.edition, read_results(given.results), given.archive)
