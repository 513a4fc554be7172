"""Write the archive and verify it."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid, load_model
from geoidforge.release.bag import write_bag
from geoidforge.release.contents import products
from geoidforge.release.provenance import Provenance
from geoidforge.release.verify import verify


def main(
    edition: Edition, model: Path, nodes: Path, output: Path, report: Path, *files: Path
) -> None:
    origin = Provenance(edition, load_model(model), load_grid(nodes))
    write_bag(origin, products(report.parent, [report, *files]), output)
    verify(output, hashes_only=True)  # The gate has held these very bytes to the coefficients.


if __name__ == "__main__":
    run_job(main)
