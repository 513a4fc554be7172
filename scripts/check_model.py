"""Measure the delivered Appendix B files, and run the published and the printed cases."""

from pathlib import Path

from geoidforge.checks import coefficients, documents, published
from geoidforge.checks.measurements import Measurements
from geoidforge.formats.grids.catalogue import read_grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, optional, run_job
from geoidforge.pipeline.work_files import model_file


def main(
    settings: JobSettings,
    model: Model,
    potential: Path,
    correction: Path | None,
    netcdf: Path,
    output: Path,
) -> None:
    found = Measurements()
    if delivered := coefficients.read_back(found, model, potential, correction):
        with found.reading("netcdf", netcdf):
            coefficients.measure_nodes(found, model, delivered, read_grid(netcdf))
    coefficients.measure_spectrum(found, model, settings["require_accuracy"])
    as_published, edition = published.measure(found, model, settings["published"])
    documents.measure(found, as_published if edition == "EGM84" else None)
    found.write(output)


if __name__ == "__main__":
    run_job(
        main,
        settings=json_file,
        model=model_file,
        potential=Path,
        correction=optional(Path),
        netcdf=Path,
        output=Path,
    )
