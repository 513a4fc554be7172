"""Synthesize an edition's geoid grid."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.formats.workfiles import load_model, new_grid
from geoidforge.grid.grid import Description
from geoidforge.grid.lattice import Lattice
from geoidforge.synthesis.grids import default_spacing, geoid_grid


def main(edition: Edition, model_file: Path, output: Path) -> None:
    model = load_model(model_file)
    lattice = Lattice.from_spacing(edition.settings.spacing or default_spacing(model.max_degree))
    with new_grid(output, lattice, Description.of(model)) as store:
        geoid_grid(model, lattice, store)


if __name__ == "__main__":
    run_job(main)
