"""Write the technical report."""

from pathlib import Path

from geoidforge.checks.results import read_results
from geoidforge.editions.configuration import Edition
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid, load_model
from geoidforge.release.contents import products, remove_outdated
from geoidforge.release.pages import write_report
from geoidforge.release.provenance import Provenance


def main(edition: Edition, model: Path, nodes: Path, output: Path, *files: Path) -> None:
    release = output.parent
    listed = products(release, files)
    remove_outdated(release, listed, model.with_name("products.json"))
    origin = Provenance(edition, load_model(model), load_grid(nodes))
    write_report(origin, read_results(release / "validation" / "results.json"), listed, output)


if __name__ == "__main__":
    run_job(main)
