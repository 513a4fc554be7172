"""Write a synthesized grid in the format of the output's suffix."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.formats.grids import write_grid
from geoidforge.formats.workfiles import load_grid


def main(nodes: Path, output: Path) -> None:
    write_grid(load_grid(nodes), output)


if __name__ == "__main__":
    run_job(main)
