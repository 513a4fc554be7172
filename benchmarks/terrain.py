"""EGM2008's correction at degree 2160, from the terrain models in GEOIDFORGE_TERRAIN_DATA."""

import os
import sys
from pathlib import Path

from harness import command, egm2008_files, measure_by
from synthesis import bare_grid


def run() -> None:
    if not (folder := os.environ.get("GEOIDFORGE_TERRAIN_DATA")):
        print("Set GEOIDFORGE_TERRAIN_DATA to time the correction from terrain.", file=sys.stderr)
        return
    for name, file in (("DTM2006.0", "DTM2006.xz"), ("ETOPO5", "etopo5.cdf")):
        options = "--model", egm2008_files()[0], "--terrain", Path(folder, file)
        ours = command(sys.executable, "-m", "geoidforge", "geoid", *options, 0, 0)
        measure_by(f"The correction from {name}", ours, "CHarm's grid", bare_grid())
