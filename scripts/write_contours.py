"""Write the contours as a GeoPackage."""

from pathlib import Path

from geoidforge.charts.geopackage import write_contours
from geoidforge.grid.grid import Grid
from geoidforge.pipeline.job import JobSettings, json_file, run_job
from geoidforge.pipeline.work_files import grid_file


def main(settings: JobSettings, nodes: Grid, output: Path) -> None:
    write_contours(nodes, settings["interval"], output)


if __name__ == "__main__":
    run_job(main, settings=json_file, nodes=grid_file, output=Path)
