"""Write the Appendix B coefficient file."""

from pathlib import Path

from geoidforge.formats.models.appendix_b import write_coefficients
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_model


def main(model: Path, output: Path) -> None:
    write_coefficients(load_model(model), output)


if __name__ == "__main__":
    run_job(main)
