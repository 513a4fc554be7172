"""Measure the geoid's other formats, and the grids of other quantities."""

from pathlib import Path

from geoidforge.checks import grid_files, quantities
from geoidforge.checks.measurements import Measurements
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import many, run_job
from geoidforge.pipeline.work_files import grid_file, model_file


def main(
    model: Model,
    netcdf: Path,
    formats: list[Path],
    nodes: list[Grid],
    grids: list[Path],
    output: Path,
) -> None:
    """`nodes` has the geoid's grid, and then that of each quantity in `grids`."""
    found = Measurements()
    if reference := grid_files.read_netcdf(found, netcdf, nodes[0]):
        grid_files.measure_other_formats(found, reference, formats)
    meant = dict(zip((path for path in grids if path.suffix == ".nc"), nodes[1:], strict=True))
    quantities.measure(found, model, meant, has_ascii=len(grids) > len(meant))
    found.write(output)


if __name__ == "__main__":
    run_job(
        main,
        model=model_file,
        netcdf=Path,
        formats=many(Path),
        nodes=many(grid_file),
        grids=many(Path),
        output=Path,
    )
