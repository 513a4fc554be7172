"""Draw one region's chart."""

from pathlib import Path

from geoidforge.charts.files import write_chart
from geoidforge.cli.job import run_job
from geoidforge.editions.configuration import Edition
from geoidforge.formats.workfiles import load_grid


def main(edition: Edition, nodes: Path, region: str, pdf: Path) -> None:
    write_chart(load_grid(nodes), region, edition.settings.charts, pdf)


if __name__ == "__main__":
    run_job(main)
