"""Measure the delivered grids of other quantities than the geoid height."""

from pathlib import Path

from geoidforge.checks import quantities
from geoidforge.checks.measurements import Measurements
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid, load_model
from geoidforge.support.output import write_json


def main(output: Path, model_file: Path, *grids: Path) -> None:
    found: Measurements = {}
    model = load_model(model_file)
    meant = {
        path: load_grid(model_file.with_name(path.stem.removeprefix(f"{model.name}_") + ".f8"))
        for path in grids
        if path.suffix == ".nc"
    }
    quantities.measure(found, model, meant, has_ascii=len(grids) > len(meant))
    write_json(output, found)


if __name__ == "__main__":
    run_job(main)
