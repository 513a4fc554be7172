"""Run the delivered program on its test points."""

from pathlib import Path

from geoidforge.checks import software
from geoidforge.pipeline.job import run_job
from geoidforge.support.output import write_json


def main(output: Path, program: Path) -> None:
    write_json(output, software.measure(program))


if __name__ == "__main__":
    run_job(main)
