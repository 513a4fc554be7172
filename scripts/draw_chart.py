"""Draw one region's chart."""

from pathlib import Path

from geoidforge.charts.files import write_chart
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, run_job
from geoidforge.pipeline.work_files import grid_file, model_file


def main(settings: JobSettings, model: Model, nodes: Grid, region: str, pdf: Path) -> None:
    write_chart(nodes, region, settings, [str(each) for each in shortcomings(model)], pdf)


if __name__ == "__main__":
    run_job(main, settings=json_file, model=model_file, nodes=grid_file, region=str, pdf=Path)
