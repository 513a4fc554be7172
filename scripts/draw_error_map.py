"""Map the interpolation error."""

from pathlib import Path

import numpy as np

from geoidforge.charts.figures import draw_map
from geoidforge.pipeline.job import job, json_file

with job(errors=json_file, output=Path) as given:
    values = np.array(given.errors["millimetres"])
    title = "Largest interpolation error" + ("" if values.size else ": not measured")
    draw_map(values, given.errors["bounds"], title, "mm", given.output, is_signed=False)
