"""Hold the model against observed block means."""

from pathlib import Path

from geoidforge.model.model import Model
from geoidforge.pipeline.job import JobSettings, json_file, run_job
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.accuracy import write_block_differences
from geoidforge.support.output import write_json


def main(settings: JobSettings, model: Model, table: Path, output: Path) -> None:
    anomalies, heights = (settings[k] and Path(settings[k]) for k in ("anomalies", "geoid_heights"))
    write_json(output, write_block_differences(model, anomalies, heights, table.parent))


if __name__ == "__main__":
    run_job(main, settings=json_file, model=model_file, table=Path, output=Path)
