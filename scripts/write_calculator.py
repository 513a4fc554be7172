"""Write the calculator page."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid
from geoidforge.release.contents import products
from geoidforge.release.pages import write_calculator


def main(edition: Edition, nodes: Path, output: Path, *grids: Path) -> None:
    marking = edition.settings.marking
    write_calculator(load_grid(nodes), marking, products(output.parent, grids), output)


if __name__ == "__main__":
    run_job(main)
