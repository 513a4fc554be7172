"""The software that a release delivers, against GeographicLib's programs."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import Timing, command, compare, egm2008_files
from synthesis import MILLION, places

import geoidforge as gf
from geoidforge.formats.grids.grid_formats import write_grid
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.grid.interpolation import Interpolator
from geoidforge.grid.lattice import Lattice
from geoidforge.release.delivered_software import write_software

FORMATS = ("txt", "gtx", "pgm")
IN_PYTHON = """
import sys, numpy
sys.path.insert(0, sys.argv[1])
import geoid
geoid.Grid(sys.argv[2]).heights(*numpy.load(sys.argv[3]))
"""


def redirected(points: Path, *words: object, repeats: int = 3) -> Timing:
    script = 'exec "$@" < "$0" > "$0.out"'
    return command("sh", "-c", script, points, *words, repeats=repeats)


def run() -> None:
    coefficients, correction = egm2008_files()
    series = SeriesGeoid(gf.read_model(coefficients, correction=correction))
    grid = series.on_lattice(Lattice.from_spacing(2.5))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        grids, software, program = folder / "grids", folder / "software", folder / "geoid"
        grids.mkdir()
        software.mkdir()
        for suffix in FORMATS:
            write_grid(grid, grids / f"EGM2008_geoid_height.{suffix}")
        write_software(grid, series, "EGM2008", FORMATS, None, software)
        sources = software / "geoid.c", software / "geoid_main.c"
        subprocess.run(["cc", "-std=c99", "-O2", *sources, "-lm", "-o", program], check=True)
        ours = program, grids / "EGM2008_geoid_height.gtx"

        many, one, array = folder / "many", folder / "one", folder / "many.npy"
        latitude, longitude = np.round(places(MILLION), 6)
        np.savetxt(many, np.column_stack([latitude, longitude]), fmt="%.6f")
        np.save(array, [latitude, longitude])
        one.write_text("38.6 -90.2\n")

        peer = redirected(many, "GeoidEval", "-a", "-d", grids, "-n", "EGM2008_geoid_height")
        compare("A million look-ups in C", redirected(many, *ours), "`GeoidEval -a`", peer)
        heights = np.loadtxt(f"{many}.out", usecols=2)
        for suffix in ("txt", "gtx"):
            timing = command(sys.executable, "-c", IN_PYTHON, software, suffix, array, repeats=2)
            compare(f"A million in `geoid.py`, from the .{suffix}", timing, "`GeoidEval -a`", peer)

        model = "--model", coefficients, "--correction", correction, "--format", "geographiclib"
        command(sys.executable, "-m", "geoidforge", "convert", *model, "-o", folder)
        peer = redirected(one, "Gravity", "-H", "-d", folder, "-n", "EGM2008", repeats=5)
        compare("One look-up in C", redirected(one, *ours, repeats=5), "`Gravity -H`", peer)

    spline, exact = Interpolator(grid)(latitude, longitude), series.at_points(latitude, longitude)
    for title, expected in {"spline": spline, "synthesis": exact}.items():
        worst = 1000 * np.abs(heights - expected).max()
        print(f"| The C at those points | | geoidforge's {title} | within {worst:.3f} mm |")
