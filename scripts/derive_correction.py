"""Derive an edition's correction from its terrain model."""

from pathlib import Path

from geoidforge.formats.models.appendix_b import write_correction
from geoidforge.pipeline.job import JobSettings, json_file, optional, run_job
from geoidforge.pipeline.models import load_edition


def main(settings: JobSettings, estimated: Path | None, output: Path) -> None:
    write_correction(load_edition(settings, estimated, None), output)


if __name__ == "__main__":
    run_job(main, settings=json_file, estimated=optional(Path), output=Path)
