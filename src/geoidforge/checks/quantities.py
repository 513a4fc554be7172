"""Measure a release's grids of other quantities than the geoid height."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from geoidforge.checks.coefficients import sample_nodes
from geoidforge.checks.grid_files import differences, read_ascii, require_as_meant
from geoidforge.checks.measurements import Measurements, Row, faults_of, largest
from geoidforge.formats.grids import netcdf
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model
from geoidforge.synthesis.legendre import PlainSum

_CHECKS = ("quantities_against_sum", "quantities_against_ascii", "laplace")
_SAMPLE_ROWS = 7  # each costs nine sums


def measure(found: Measurements, model: Model, meant: Mapping[Path, Grid], has_ascii: bool) -> None:
    """`meant` has the synthesized grid for the path of each NetCDF file."""
    rows: dict[str, list[Row]] = {check: [] for check in _CHECKS}
    grids, plain = {}, None
    for path, synthesized in meant.items():
        quantity = synthesized.description.quantity
        prefix = f"{quantity.name} in {quantity.unit.symbol}, "
        with faults_of(found, "netcdf", path.name):
            grid = netcdf.read(path)
            require_as_meant(grid, synthesized)
            latitudes, longitudes, nodes = sample_nodes(grid, _SAMPLE_ROWS)
            height = grid.description.ellipsoid_height or 0.0
            plain = plain or PlainSum(model, latitudes[:, None], longitudes, height)
            errors = nodes - quantity.of(plain)
            rows[_CHECKS[0]].append(largest(errors, latitudes[:, None], longitudes, prefix))
            if has_ascii and (text := read_ascii(found, path.with_suffix(".txt"), synthesized)):
                # The ASCII's rounding, and that of single precision.
                size = max(np.abs(text.block(band)).max() for band in text.lattice.bands())
                limit = float(f"{0.5 * 10.0**-quantity.unit.decimals + 1e-7 * (size + 1):.6g}")
                rows[_CHECKS[1]] += [r | {"limit": limit} for r in differences(grid, text, prefix)]
            grids[quantity.name] = grid
    if {"t_xx", "t_yy", "t_rr"} <= grids.keys():
        lattice = grids["t_rr"].lattice
        for band in lattice.bands(256 * lattice.columns):
            trace = np.sum([grids[name].block(band) for name in ("t_xx", "t_yy", "t_rr")], axis=0)
            rows["laplace"].append(
                largest(trace, lattice.latitudes[band, None], lattice.longitudes)
            )
    reasons = ("no other quantity", "no other quantity in ASCII", "not all of t_xx, t_yy and t_rr")
    for check, reason in zip(_CHECKS, reasons, strict=True):
        found[check] = rows[check] or f"the release has {reason}"
