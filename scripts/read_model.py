"""Read an edition's files, and keep the model for the other jobs."""

from pathlib import Path

from geoidforge.editions.snapshot import save_snapshot
from geoidforge.pipeline.job import JobSettings, json_file, optional, run_job
from geoidforge.pipeline.models import load_edition


def main(settings: JobSettings, estimated: Path | None, derived: Path | None, output: Path) -> None:
    save_snapshot(load_edition(settings, estimated, derived), output)


if __name__ == "__main__":
    run_job(main, settings=json_file, estimated=optional(Path), derived=optional(Path), output=Path)
