"""Measure the delivered geoid grid against synthesis."""

from pathlib import Path

import numpy as np

from geoidforge.checks import agreement, grid_files
from geoidforge.checks.measurements import Measurements
from geoidforge.errors import notice
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import optional, run_job
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.support.output import write_json
from geoidforge.synthesis.surface import geoid_series


def main(
    model: Model, nodes: Grid, netcdf: Path, text: Path | None, errors: Path, output: Path
) -> None:
    found, blocks = Measurements(), np.empty((0, 0))
    grid = binary = grid_files.read_netcdf(found, netcdf, nodes)
    if not text:
        reason = "Appendix C cannot cross the antimeridian, so the NetCDF grid is gated"
        found.skip(reason, "appendix_c", "netcdf_against_ascii")
        notice(f"{model.name}: {reason}, and there is no .txt grid.")
    elif (grid := grid_files.read_ascii(found, text, nodes)) and binary:
        with found.reading("netcdf", netcdf):
            grid_files.compare(found, "netcdf_against_ascii", binary, grid)
    if grid:
        grid_files.measure_closure(found, grid)
        blocks = agreement.measure(found, grid, geoid_series(model))
    write_json(errors, {"bounds": nodes.area, "millimetres": np.round(blocks * 1000, 3).tolist()})
    found.write(output)


if __name__ == "__main__":
    run_job(
        main,
        model=model_file,
        nodes=grid_file,
        netcdf=Path,
        text=optional(Path),
        errors=Path,
        output=Path,
    )
