"""Write one of the two files of Appendix B."""

from pathlib import Path

from geoidforge.formats.models.appendix_b import write_coefficients, write_correction
from geoidforge.model.model import Model
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import model_file


def main(model: Model, part: str, output: Path) -> None:
    write = write_correction if part == "correction" else write_coefficients
    write(model, output)


if __name__ == "__main__":
    run_job(main, model=model_file, part=str, output=Path)
