"""Measure the delivered Appendix B files."""

from pathlib import Path

from geoidforge.checks import coefficients, published
from geoidforge.checks.measurements import Measurements, faults_of
from geoidforge.editions.configuration import Edition
from geoidforge.formats.grids.catalogue import read_grid
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_model
from geoidforge.support.output import write_json
from geoidforge.synthesis.stored import load_series


def main(
    edition: Edition, output: Path, model: Path, series_file: Path, grid: Path, *files: Path
) -> None:
    found: Measurements = {}
    source, series = load_model(model), load_series(series_file)
    if delivered := coefficients.read_back(found, source, *files):
        with faults_of(found, "netcdf", grid.name):
            coefficients.measure(found, source, series, delivered, read_grid(grid))
    found["published_values"] = published.measure(source, series, edition)
    write_json(output, found)


if __name__ == "__main__":
    run_job(main)
