"""Write a release's software for a grid without a whole build, and compile or import it."""

import importlib.util
from pathlib import Path

import numpy as np
from support import call

from geoidforge.formats.grids.grid_formats import write_grid
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.release.delivered_software import write_guides, write_software

WARNINGS = "-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Wconversion", "-Werror"
SANITIZED = "-std=c99", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover"


def rough_grid(bounds, shape, method="spline", gap=None, **stated):
    """Nodes that are a metre or so apart at random, which is far rougher than any geoid."""
    lattice = Lattice(*map(float, bounds), *shape)
    values = np.random.default_rng(1).normal(60, 1, shape).astype(np.float32).astype(float)
    if lattice.wraps:
        values[:, -1] = values[:, 0]
    if gap:
        values[gap] = np.nan
    return Grid(lattice, values, Description(Conventions("T"), method=method, **stated))


def deliver(grid, release, name="T", marking=None, has_failed=False):
    """Return the software's folder and the GTX file."""
    software, path = release / "software", release / "grids" / "T_geoid_height.gtx"
    software.mkdir(parents=True)
    path.parent.mkdir()
    write_grid(grid, path)
    write_software(grid, None, name, ["nc", "gtx"], marking, software)
    write_guides(grid, None, name, ["nc", "gtx"], marking, software, has_failed=has_failed)
    return software, path


def compiled(software, output, *flags, main="geoid_main.c", compiler="cc"):
    sources = software / "geoid.c", software / main
    done = call(compiler, *WARNINGS, *flags, "-I", software, *sources, "-lm", "-o", output)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return output


def looked_up(command, path, latitude, longitude):
    """Return the command's heights, with NaN for ERROR."""
    lines = "".join(f"{y:.17g} {x:.17g}\n" for y, x in zip(latitude, longitude, strict=True))
    done = call(command, path, input=lines)
    heights = np.array(done.stdout.replace("ERROR", "nan").split()[2::3], float)
    refusals = np.isnan(heights).sum()
    assert done.stderr.count("\n") == done.stderr.count("error: line") == refusals, done.stderr
    assert done.returncode == (2 if refusals else 0)
    return heights


def imported(software: Path):
    """Bytecode is not cached, for it would be a new file in a release that other tests share."""
    path = software / "geoid.py"
    module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("geoid", path))
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
