"""Write the Appendix B correction file."""

from pathlib import Path

from geoidforge.formats.models.appendix_b import write_correction
from geoidforge.pipeline.job import run_job
from geoidforge.pipeline.work_files import load_model


def main(model: Path, output: Path) -> None:
    write_correction(load_model(model), output)


if __name__ == "__main__":
    run_job(main)
