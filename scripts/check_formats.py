"""Measure the GeoTIFF, GTX and PGM grids against the NetCDF."""

from pathlib import Path

from geoidforge.checks.grid_files import measure_other_formats
from geoidforge.checks.measurements import Measurements
from geoidforge.pipeline.job import run_job
from geoidforge.support.output import write_json


def main(output: Path, netcdf_file: Path, *others: Path) -> None:
    found: Measurements = {}
    measure_other_formats(found, netcdf_file, *others)
    write_json(output, found)


if __name__ == "__main__":
    run_job(main)
