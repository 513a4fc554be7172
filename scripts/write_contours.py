"""Write the contours as a GeoPackage."""

from pathlib import Path

from geoidforge.charts.geopackage import write_contours
from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid


def main(edition: Edition, nodes: Path, output: Path) -> None:
    write_contours(load_grid(nodes), edition.settings.charts.interval, output)


if __name__ == "__main__":
    run_job(main)
