"""Write the archive and verify it."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, many, run_job
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.bag import write_bag
from geoidforge.release.contents import products_at
from geoidforge.release.provenance import Provenance
from geoidforge.release.verify import verify


def main(
    settings: JobSettings,
    model: Model,
    nodes: Grid,
    report: Path,
    products: list[Path],
    output: Path,
) -> None:
    origin = Provenance(Edition.from_json(settings["edition"]), model, nodes)
    write_bag(origin, products_at(report.parent, [report, *products]), output)
    verify(output, hashes_only=True)  # The gate has held these very bytes to the coefficients.


if __name__ == "__main__":
    run_job(
        main,
        settings=json_file,
        model=model_file,
        nodes=grid_file,
        report=Path,
        products=many(Path),
        output=Path,
    )
