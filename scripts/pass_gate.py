"""Fail unless every check passed."""

from pathlib import Path

from geoidforge.checks.results import read_results, require_passed
from geoidforge.pipeline.job import run_job


def main(edition: str, results: Path, archive: Path) -> None:
    require_passed(edition, read_results(results), archive)


if __name__ == "__main__":
    run_job(main, edition=str, results=Path, archive=Path)
