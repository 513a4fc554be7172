"""Write the Appendix B correction file."""

from pathlib import Path

from geoidforge.cli.job import run_job
from geoidforge.formats.sig_coefficients import write_correction
from geoidforge.formats.workfiles import load_model


def main(model: Path, output: Path) -> None:
    write_correction(load_model(model), output)


if __name__ == "__main__":
    run_job(main)
