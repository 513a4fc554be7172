"""Synthesize one of an edition's grids, or join its bands."""

from pathlib import Path

from geoidforge.model.model import Model
from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.job import JobSettings, json_file, many, run_job
from geoidforge.pipeline.work_files import model_file


def main(
    settings: JobSettings, model: Model, quantity: str, bands: list[Path], output: Path
) -> None:
    job = GridJob(settings, model, quantity)
    if bands:
        job.join_bands(output, bands)
    else:
        job.write_whole(output)


if __name__ == "__main__":
    run_job(main, settings=json_file, model=model_file, quantity=str, bands=many(Path), output=Path)
