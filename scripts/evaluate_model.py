"""Assess the model's accuracy."""

from pathlib import Path

from geoidforge.checks.measurements import Measurements, row
from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_model
from geoidforge.release.accuracy import evaluate
from geoidforge.support.output import write_json


def main(edition: Edition, output: Path, summary_file: Path, model: Path, *other: Path) -> None:
    wanted, against = edition.settings.evaluation, load_model(other[0]) if other else None
    observed = wanted.anomalies, wanted.geoid_heights
    summary = evaluate(load_model(model), against, *observed, summary_file.parent)
    found: Measurements = {"commission_error": f"not required here. {summary['statement']}"}
    if wanted.require_accuracy:
        unknown = summary["commission_verdict"] == "not assessed"
        place = "the degrees without sigmas" if unknown else "the globe as a whole"
        found["commission_error"] = [
            row(float("nan") if unknown else summary["commission_m"], place)
        ]
    write_json(output, found)


if __name__ == "__main__":
    run_job(main)
