"""Draw one region's chart."""

from pathlib import Path

from geoidforge.charts.files import write_chart
from geoidforge.editions.configuration import Edition
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid, load_model


def main(edition: Edition, model: Path, nodes: Path, region: str, pdf: Path) -> None:
    warnings = [str(each) for each in shortcomings(load_model(model))]
    write_chart(load_grid(nodes), region, edition.settings.charts, warnings, pdf)


if __name__ == "__main__":
    run_job(main)
