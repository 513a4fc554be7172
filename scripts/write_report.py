"""Write the technical report."""

from pathlib import Path

from geoidforge.editions.configuration import Edition
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, many, run_job
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.contents import products_at
from geoidforge.release.pages import write_report
from geoidforge.release.provenance import Provenance


def main(
    settings: JobSettings, model: Model, nodes: Grid, products: list[Path], output: Path
) -> None:
    origin = Provenance(Edition.from_json(settings["edition"]), model, nodes)
    write_report(origin, products_at(output.parent, products), output)


if __name__ == "__main__":
    run_job(
        main,
        settings=json_file,
        model=model_file,
        nodes=grid_file,
        products=many(Path),
        output=Path,
    )
