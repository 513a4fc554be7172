"""Write the Appendix B coefficient file."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.formats.sig_coefficients import write_coefficients
from geoidforge.formats.workfiles import load_model


def main(model: Path, output: Path) -> None:
    write_coefficients(load_model(model), output)


if __name__ == "__main__":
    run_job(main)
