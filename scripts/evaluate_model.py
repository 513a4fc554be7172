"""Assess the model's accuracy."""

from pathlib import Path
from typing import Any

from geoidforge.model.model import Model
from geoidforge.pipeline.job import json_file, optional, run_job
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.accuracy import write_accuracy


def main(model: Model, difference: Any, blocks: Any, summary: Path) -> None:
    write_accuracy(model, difference, blocks, summary.parent)


if __name__ == "__main__":
    run_job(
        main,
        model=model_file,
        difference=optional(json_file),
        blocks=optional(json_file),
        summary=Path,
    )
