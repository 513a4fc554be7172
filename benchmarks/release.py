"""The parts of a release, against CHarm's bare grid."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Timing, command, compare, egm2008_files
from synthesis import MILLION, bare_grid, places

GEOIDFORGE = (sys.executable, "-m", "geoidforge")


def build(folder: Path, *words: str, spacing: float = 2.5) -> Timing:
    coefficients, correction = map(str, egm2008_files())
    entry = {"coefficients": coefficients, "correction": correction, "spacing": spacing}
    (folder / "config.yaml").write_text(json.dumps({"editions": {"EGM2008": entry}}))
    options = "--configfile", folder / "config.yaml", "--outdir", folder
    return command(*GEOIDFORGE, "build", *options, *words)


def look_ups(folder: Path) -> None:
    grids, points, many = folder / "EGM2008" / "grids", folder / "points", folder / "many"
    np.savetxt(points, np.column_stack(places(MILLION)), fmt="%.6f")
    many.write_bytes(points.read_bytes() * 10)
    ours = *GEOIDFORGE, "geoid", "--grid", grids / "EGM2008_geoid_height.nc"
    peer = "GeoidEval", "-a", "-d", grids, "-n", "EGM2008_geoid_height", "--input-file", points
    million = command(*ours, "--points", points, repeats=3)
    theirs = command(*peer, "--output-file", folder / "heights", repeats=3)
    compare("A million look-ups from a file", million, "`GeoidEval -a`", theirs)
    compare("Ten million look-ups", command(*ours, "--points", many), "one million", million)
    imported = command(sys.executable, "-c", "import xarray", repeats=3)
    compare("One look-up", command(*ours, 38.6, -90.2, repeats=3), "`import xarray`", imported)


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole = build(folder)
        compare("The whole release, to the verified archive", whole, "CHarm's grid", bare_grid())
        regions = ("north_polar", "mid_latitudes", "south_polar")
        charts = [f"EGM2008/charts/EGM2008_{region}.pdf" for region in regions]
        drawn = build(folder, "--", "--force", *charts)
        compare("Its three charts", drawn, "CHarm's grid", bare_grid())
        look_ups(folder)
    with tempfile.TemporaryDirectory() as name:
        compare(
            "The release at 1′, 6.25 times the nodes",
            build(Path(name), spacing=1),
            "at 2.5′",
            whole,
        )
