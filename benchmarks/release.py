"""The parts of a release, against CHarm's bare grid."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Timing, command, compare, egm2008_files, measure_by
from synthesis import MILLION, bare_grid, places

GEOIDFORGE = (sys.executable, "-m", "geoidforge")


def build(folder: Path, *words: str, **keys: object) -> Timing:
    coefficients, correction = map(str, egm2008_files())
    entry = {"coefficients": coefficients, "correction": correction, "spacing": 2.5, **keys}
    (folder / "config.yaml").write_text(json.dumps({"editions": {"EGM2008": entry}}))
    options = "--configfile", folder / "config.yaml", "--outdir", folder
    return command(*GEOIDFORGE, "build", *options, *words)


def release(work: str, folder: Path, **keys: object) -> Timing:
    timing = build(folder, **keys)
    size = (folder / "EGM2008.zip").stat().st_size / 1e6
    measure_by(f"{work}, to its archive of {size:.0f} MB", timing, "CHarm's grid", bare_grid())
    return timing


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
    measure_by("One look-up", command(*ours, 38.6, -90.2, repeats=3), "`import xarray`", imported)


def repeated_look_up(folder: Path) -> None:
    coefficients, correction = egm2008_files()
    model = "--model", coefficients, "--correction", correction
    command(*GEOIDFORGE, "convert", *model, "--format", "geographiclib", "-o", folder)
    peer = "Gravity", "-H", "-d", folder, "-n", "EGM2008", "--input-string", "38.6 -90.2"
    ours = command(*GEOIDFORGE, "geoid", *model, 38.6, -90.2, repeats=5)
    compare(
        "A repeated look-up from the text files", ours, "`Gravity -H`", command(*peer, repeats=5)
    )


def overhead(folder: Path) -> None:
    entry = {"max_degree": 8, "spacing": 60, "charts": {"draw": False}}
    (folder / "small.yaml").write_text(json.dumps({"editions": {"EGM96": entry}}))
    ours = command(*GEOIDFORGE, "build", "--configfile", folder / "small.yaml", "--outdir", folder)
    measure_by("A release of degree 8 without charts", ours, "CHarm's grid", bare_grid())


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        overhead(folder)
        repeated_look_up(folder)
        whole = release("The whole release", folder)
        regions = ("north_polar", "mid_latitudes", "south_polar")
        charts = [f"EGM2008/charts/EGM2008_{region}.pdf" for region in regions]
        drawn = build(folder, "--", "--force", *charts)
        measure_by("Its three charts", drawn, "CHarm's grid", bare_grid())
        look_ups(folder)
    with tempfile.TemporaryDirectory() as name:
        formats = ["tif", "gtx", "pgm"]
        release("The release without the grid for PROJ", Path(name), grid_formats=formats)
    with tempfile.TemporaryDirectory() as name:
        compare(
            "The release at 1′, 6.25 times the nodes",
            build(Path(name), spacing=1),
            "at 2.5′",
            whole,
        )
