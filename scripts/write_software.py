"""Write the release's software folder."""

from pathlib import Path

from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, run_job
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.software import write_software


def main(settings: JobSettings, model: Model, nodes: Grid, program: Path) -> None:
    write_software(nodes, model, program.parent, settings["has_ascii"])


if __name__ == "__main__":
    run_job(main, settings=json_file, model=model_file, nodes=grid_file, program=Path)
