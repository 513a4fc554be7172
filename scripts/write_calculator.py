"""Write the calculator page."""

from pathlib import Path

from geoidforge.grid.grid import Grid
from geoidforge.pipeline.job import JobSettings, json_file, many, run_job
from geoidforge.pipeline.work_files import grid_file
from geoidforge.release.contents import products_at
from geoidforge.release.pages import write_calculator


def main(settings: JobSettings, nodes: Grid, grids: list[Path], output: Path) -> None:
    write_calculator(nodes, settings["marking"], products_at(output.parent, grids), output)


if __name__ == "__main__":
    run_job(main, settings=json_file, nodes=grid_file, grids=many(Path), output=Path)
