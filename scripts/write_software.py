"""Write the release's software folder."""

from pathlib import Path

from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_grid
from geoidforge.release.software import write_software
from geoidforge.synthesis.stored import load_series


def main(series: Path, nodes: Path, program: Path, *suffixes: str) -> None:
    write_software(load_grid(nodes), load_series(series), program.parent, "txt" in suffixes)


if __name__ == "__main__":
    run_job(main)
