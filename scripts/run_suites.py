"""Run the suites on the measured tables, and keep the results."""

from pathlib import Path

from geoidforge.checks.measurements import Measurements
from geoidforge.checks.results import write_results
from geoidforge.checks.suite_files import read_suite
from geoidforge.checks.suites import judge
from geoidforge.pipeline.job import JobSettings, json_file, many, run_job
from geoidforge.support.output import write_json


def main(
    settings: JobSettings, edition: str, measured: list[Path], results: Path, record: Path
) -> None:
    own = [read_suite(Path(name)) for name in settings["suites"]]
    judged, records = judge(Measurements.read(measured), own)
    write_json(record, records)
    write_results(edition, judged, results)


if __name__ == "__main__":
    run_job(main, settings=json_file, edition=str, measured=many(Path), results=Path, record=Path)
