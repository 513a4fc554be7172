"""Measure the delivered grids."""

from pathlib import Path

import numpy as np

from geoidforge.checks import agreement, grid_files
from geoidforge.checks.measurements import Measurements
from geoidforge.cli.job import run_job
from geoidforge.formats.output import write_json
from geoidforge.formats.workfiles import load_grid, load_model
from geoidforge.synthesis.surface import geoid_series


def main(output: Path, model: Path, nodes: Path, ascii_file: Path, netcdf_file: Path) -> None:
    found: Measurements = {}
    meant = load_grid(nodes)
    grid = grid_files.read_ascii(found, ascii_file, meant)
    grid_files.measure_netcdf(found, netcdf_file, grid, meant)
    blocks = np.empty((0, 0))
    if grid:
        grid_files.measure_closure(found, grid)
        blocks = agreement.measure(found, grid, geoid_series(load_model(model)))
    errors = {"bounds": meant.area, "millimetres": np.round(blocks * 1000, 3).tolist()}
    write_json(output.with_name("interpolation_error.json"), errors)
    write_json(output, found)


if __name__ == "__main__":
    run_job(main)
