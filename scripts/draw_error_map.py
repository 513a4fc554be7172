"""Map the interpolation error."""

from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.charts.figures import draw_map
from geoidforge.pipeline.job import json_file, run_job


def main(errors: dict[str, Any], output: Path) -> None:
    values = np.array(errors["millimetres"])
    title = "Largest interpolation error" + ("" if values.size else ": not measured")
    draw_map(values, errors["bounds"], title, "mm", output, limit=10)


if __name__ == "__main__":
    run_job(main, errors=json_file, output=Path)
