"""Write a synthesized grid in the format of the output's suffix."""

from dataclasses import replace
from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.formats.grids.catalogue import format_for, write_grid
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.stored import load_series
from geoidforge.synthesis.transform import at_points


def main(edition: Edition, series: Path, nodes: Path, output: Path) -> None:
    def exact(latitude: Floats, longitude: Floats) -> Floats:
        return at_points(load_series(series), latitude, longitude)

    grid = replace(load_grid(nodes), exact=exact)
    if output.suffix == ".nc":
        settings = edition.settings
        stated = {
            "creator_name": settings.producer,
            "license": settings.licence,
            "id": settings.identifier,
        }
        format_for(output).module.write(grid, output, {k: v for k, v in stated.items() if v})
    else:
        write_grid(grid, output)


if __name__ == "__main__":
    run_job(main)
