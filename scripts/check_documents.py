"""Run the test cases of the WGS 84 documents."""

from pathlib import Path

from geoidforge.checks import documents, published
from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_model
from geoidforge.support.output import write_json


def main(edition: Edition, output: Path, model: Path) -> None:
    write_json(output, documents.measure(published.as_egm84(load_model(model), edition)))


if __name__ == "__main__":
    run_job(main)
