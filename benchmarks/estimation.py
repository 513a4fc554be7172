"""A model of degree 180 from 64,800 block means of each kind, simulated from EGM96."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import command, measure_by
from synthesis import bare_grid

import geoidforge as gf
from geoidforge.grid.blocks import one_degree_cells
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.synthesis.means import block_means


def run() -> None:
    model, cells = gf.read_model("EGM96", max_degree=180), one_degree_cells()
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "geoidforge", "estimate", "--refine"]
        for option, quantity in (
            ("--anomalies", GRAVITY_ANOMALY),
            ("--geoid-heights", GEOID_HEIGHT),
        ):
            path, means = Path(folder, quantity.name), block_means(model, quantity, cells)
            table = np.column_stack([*vars(cells).values(), means, np.ones(len(cells))])
            np.savetxt(path, table, "%.8g", ",", header="south,north,west,east,value,sigma")
            words += [option, str(path)]
        ours = command(*words, "-o", Path(folder, "model.txt"), repeats=2)
    measure_by("A model from 64,800 blocks of each kind", ours, "CHarm's grid", bare_grid())
