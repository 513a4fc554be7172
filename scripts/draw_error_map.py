"""Map the interpolation error."""

import json
from pathlib import Path

import numpy as np

from geoidforge.charts.figures import draw_map
from geoidforge.pipeline.job import run_job


def main(errors: Path, output: Path) -> None:
    measured = json.loads(errors.read_text())
    values = np.array(measured["millimetres"])
    title = "Largest interpolation error" + ("" if values.size else ": not measured")
    draw_map(values, measured["bounds"], title, "mm", output, limit=10)


if __name__ == "__main__":
    run_job(main)
