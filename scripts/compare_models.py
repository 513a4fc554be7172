"""Map and measure the difference from another edition's geoid."""

from pathlib import Path

from geoidforge.model.model import Model
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.accuracy import write_difference
from geoidforge.support.output import write_json


def main(model: Model, other: Model, map: Path, output: Path) -> None:
    write_json(output, write_difference(model, other, map.parent))


if __name__ == "__main__":
    run_job(main, model=model_file, other=model_file, map=Path, output=Path)
