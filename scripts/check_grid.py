"""Measure the delivered grids."""

from pathlib import Path

import numpy as np

from geoidforge.checks import agreement, grid_files
from geoidforge.checks.measurements import Measurements
from geoidforge.errors import notice
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid
from geoidforge.support.output import write_json
from geoidforge.synthesis.stored import load_series


def main(output: Path, series: Path, nodes: Path, netcdf_file: Path, *ascii_file: Path) -> None:
    found: Measurements = {}
    meant, blocks = load_grid(nodes), np.empty((0, 0))
    if ascii_file:
        grid = grid_files.read_ascii(found, ascii_file[0], meant)
        grid_files.measure_netcdf(found, netcdf_file, grid, meant)
    else:
        grid = grid_files.measure_netcdf(found, netcdf_file, None, meant)
        reason = "Appendix C cannot cross the antimeridian, so the NetCDF grid is gated"
        found["appendix_c"] = found["netcdf_against_ascii"] = reason
        notice(f"{meant.description.model_name}: {reason}, and there is no .txt grid.")
    if grid:
        grid_files.measure_closure(found, grid)
        blocks = agreement.measure(found, grid, load_series(series))
    errors = {"bounds": meant.area, "millimetres": np.round(blocks * 1000, 3).tolist()}
    write_json(output.with_name("interpolation_error.json"), errors)
    write_json(output, found)


if __name__ == "__main__":
    run_job(main)
