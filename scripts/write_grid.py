"""Write a synthesized grid in the format of the output's suffix."""

from dataclasses import replace
from pathlib import Path

from geoidforge.arrays import Floats
from geoidforge.cli.job import run_job
from geoidforge.formats.grids import write_grid
from geoidforge.formats.workfiles import load_grid, load_model
from geoidforge.synthesis.surface import geoid_series
from geoidforge.synthesis.transform import at_points


def main(model: Path, nodes: Path, output: Path) -> None:
    def exact(latitude: Floats, longitude: Floats) -> Floats:
        return at_points(geoid_series(load_model(model)), latitude, longitude)

    write_grid(replace(load_grid(nodes), exact=exact), output)


if __name__ == "__main__":
    run_job(main)
