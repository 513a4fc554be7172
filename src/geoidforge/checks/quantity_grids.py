"""Measure a release's grids of other quantities than the geoid height.

The term-by-term sum uses the same formulas as the grids, so this checks the transforms and the
files only. The tests check the formulas, against CHarm's values.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from geoidforge.checks.coefficients import sample_nodes
from geoidforge.checks.grid_files import compare, read_ascii, require_as_meant
from geoidforge.checks.measurements import Measurements, largest, measured
from geoidforge.formats.grids import netcdf
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.legendre import PlainSum

_SAMPLE_ROWS = 7  # each costs nine sums
_GRADIENTS = ("t_xx", "t_yy", "t_rr")


def _add(found: Measurements, check: str, name: str, worst: tuple[float, str], of: Floats) -> None:
    size, (error, place) = measured(np.abs(of).max()), worst
    relative = measured(error / size if size else error)
    row = {"quantity": name, "place": f"{name}, {place}", "size": size, "relative_error": relative}
    found.add("quantities", check=check, **row)


def measure(found: Measurements, model: Model, meant: Mapping[Path, Grid], has_ascii: bool) -> None:
    """`meant` has the synthesized grid for the path of each NetCDF file."""
    grids, plain = {}, None
    for path, synthesized in meant.items():
        quantity = synthesized.description.quantity
        with found.reading("netcdf", path):
            grid = netcdf.read(path)
            require_as_meant(grid, synthesized)
            latitudes, longitudes, nodes = sample_nodes(grid, _SAMPLE_ROWS)
            height = grid.description.ellipsoid_height or 0.0
            plain = plain or PlainSum(model, latitudes[:, None], longitudes, height)
            expected = quantity.of(plain)
            worst = largest(nodes - expected, latitudes[:, None], longitudes)
            _add(found, "quantities_against_sum", quantity.name, worst, expected)
            if has_ascii and (text := read_ascii(found, path.with_suffix(".txt"), synthesized)):
                # The ASCII's rounding, and that of single precision.
                size = max(np.abs(text.block(band)).max() for band in text.lattice.bands())
                limit = measured(0.5 * 10.0**-quantity.unit.decimals + 1e-7 * (size + 1))
                compare(found, "quantities_against_ascii", text, grid, limit)
            grids[quantity.name] = grid
    if not meant:
        found.skip("the release has no other quantity", "quantities_against_sum")
    if not (meant and has_ascii):
        found.skip("the release has no other quantity in ASCII", "quantities_against_ascii")
    _measure_laplace(found, grids)


def _measure_laplace(found: Measurements, grids: Mapping[str, Grid]) -> None:
    """Check Laplace's equation, which synthesis builds in: it shows only that the files match."""
    if not set(_GRADIENTS) <= grids.keys():
        found.skip("the release has not all of t_xx, t_yy and t_rr", "laplace")
        return
    lattice = grids["t_rr"].lattice
    for band in lattice.bands(256 * lattice.columns):
        terms = np.array([grids[name].block(band) for name in _GRADIENTS])
        worst = largest(terms.sum(axis=0), lattice.latitudes[band, None], lattice.longitudes)
        _add(found, "laplace", " + ".join(_GRADIENTS), worst, terms)
