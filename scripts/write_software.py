"""Write the release's software folder."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.formats.workfiles import load_grid, load_model
from geoidforge.release.software import write_software
from geoidforge.synthesis.surface import geoid_series


def main(model: Path, nodes: Path, program: Path, *suffixes: str) -> None:
    series = geoid_series(load_model(model))
    write_software(load_grid(nodes), series, program.parent, "txt" in suffixes)


if __name__ == "__main__":
    run_job(main)
