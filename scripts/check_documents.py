"""Run the test cases of the WGS 84 documents."""

from pathlib import Path

from geoidforge.checks import documents, published
from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.formats.output import write_json
from geoidforge.formats.workfiles import load_model


def main(edition: Edition, output: Path, model: Path) -> None:
    write_json(output, documents.measure(published.as_egm84(load_model(model), edition)))


if __name__ == "__main__":
    run_job(main)
