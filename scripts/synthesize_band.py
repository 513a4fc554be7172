"""Synthesize one job's share of a grid."""

from pathlib import Path

from geoidforge.model.model import Model
from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.job import JobSettings, json_file, run_job
from geoidforge.pipeline.work_files import model_file


def main(
    settings: JobSettings, model: Model, quantity: str, band: int, count: int, output: Path
) -> None:
    GridJob(settings, model, quantity).write_band(output, band, count)


if __name__ == "__main__":
    run_job(
        main, settings=json_file, model=model_file, quantity=str, band=int, count=int, output=Path
    )
