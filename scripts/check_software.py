"""Run the delivered program on its test points."""

from pathlib import Path

from geoidforge.checks import software
from geoidforge.checks.measurements import Measurements
from geoidforge.pipeline.job import many, run_job


def main(files: list[Path], output: Path) -> None:
    found = Measurements()
    software.measure(found, files)
    found.write(output)


if __name__ == "__main__":
    run_job(main, files=many(Path), output=Path)
