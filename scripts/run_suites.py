"""Run the suites on the measured tables, and keep the results."""

from pathlib import Path

from geoidforge.checks import ground_limits
from geoidforge.checks.junit import write_junit
from geoidforge.checks.measurements import Measurements
from geoidforge.checks.results import write_results
from geoidforge.checks.suite_files import read_suite
from geoidforge.checks.suites import judge
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.support.output import write_json

with job(
    settings=json_file,
    edition=str,
    measured=many(Path),
    ground=many(json_file),
    fit=optional(json_file),
    results=Path,
    record=Path,
    junit=Path,
) as given:
    own = [read_suite(Path(name)) for name in given.settings["suites"]]
    found = Measurements.read(given.measured)
    ground_limits.measure(found, given.ground)
    ground_limits.measure_fit(found, given.fit, given.settings["max_rms"])
    judged, records = judge(found, own, given.settings["has_coefficients"])
    write_json(given.record, records)
    write_junit(given.edition, judged, given.junit)
    write_results(given.edition, judged, given.results)
