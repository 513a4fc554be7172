"""Run the suites on the measurements, and keep the results."""

from pathlib import Path

from geoidforge.checks.measurements import read_measurements
from geoidforge.checks.results import write_results
from geoidforge.checks.suites import judge
from geoidforge.pipeline.job import run_job


def main(edition: str, output: Path, *measured: Path) -> None:
    write_results(edition, judge(read_measurements(measured)), output)


if __name__ == "__main__":
    run_job(main)
