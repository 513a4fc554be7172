"""Measure a release's grid files against their formats and against each other."""

from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from geoidforge.checks.appendices import require_appendix_c
from geoidforge.checks.measurements import Measurements, Row, faults_of, largest, row
from geoidforge.errors import InputError
from geoidforge.formats.grids import appendix_c, netcdf
from geoidforge.formats.grids.catalogue import format_for
from geoidforge.formats.text.lines import open_text
from geoidforge.grid.grid import Grid


def require_as_meant(grid: Grid, meant: Grid, states_conventions: bool = True) -> None:
    """Refuse a file that has other nodes or states other conventions than the build's."""
    if not np.allclose(astuple(grid.lattice), astuple(meant.lattice), rtol=0, atol=1e-6):
        raise InputError(
            f"{grid.label} has {grid.lattice.rows} by {grid.lattice.columns} nodes over "
            f"{grid.lattice.describe()}, which is not the release's grid"
        )
    stated, wanted = (replace(g.description, source_files=None).as_text() for g in (grid, meant))
    for key in stated | wanted if states_conventions else ():
        if stated.get(key) != wanted.get(key):
            raise InputError(f"{grid.label}: {key} is {stated.get(key)}, not {wanted.get(key)}")
    if grid.description.quantity != meant.description.quantity:
        raise InputError(f"{grid.label} holds {grid.description.quantity.name}")


def read_ascii(found: Measurements, path: Path, meant: Grid) -> Grid | None:
    with faults_of(found, "appendix_c", path.name):
        require_appendix_c(path, meant.description.quantity.unit.decimals)
        with open_text(path) as text:
            grid = appendix_c.read_values(text, appendix_c.read_header(text))
        require_as_meant(grid, meant)
        return grid
    return None


def differences(grid: Grid, other: Grid, prefix: str = "") -> list[Row]:
    """Return the largest difference of two grids in each band."""
    lattice = grid.lattice
    return [
        largest(
            grid.block(rows) - other.block(rows),
            lattice.latitudes[rows, None],
            lattice.longitudes,
            prefix,
        )
        for rows in lattice.bands(256 * lattice.columns)
    ]


def measure_netcdf(
    found: Measurements, path: Path, ascii_grid: Grid | None, meant: Grid
) -> Grid | None:
    with faults_of(found, "netcdf", path.name):
        grid = netcdf.read(path)
        require_as_meant(grid, meant)
        if ascii_grid:
            found["netcdf_against_ascii"] = differences(grid, ascii_grid)
        return grid
    return None


def measure_other_formats(found: Measurements, netcdf_file: Path, *paths: Path) -> None:
    reference, rows = None, []
    with faults_of(found, "netcdf", netcdf_file.name):
        reference = netcdf.read(netcdf_file)
    for path in paths if reference else ():
        kind = format_for(path)
        with faults_of(found, "other_formats", path.name):
            assert reference
            grid = kind.module.read(path)
            require_as_meant(grid, reference, kind.states_conventions)
            limit = kind.precision + grid.step / 2
            for each in differences(grid, reference, f"{path.name}, "):
                each["limit"] = limit
                rows.append(each)
    found["other_formats_against_netcdf"] = rows
    if not paths:
        none = "the release has no other grid format"
        found["other_formats"] = found["other_formats_against_netcdf"] = none


def measure_closure(found: Measurements, grid: Grid) -> None:
    lattice = grid.lattice
    found["repeated_column"] = "the grid does not go round the globe"
    if lattice.wraps:
        first, last = (grid.block(slice(None), end) for end in (slice(1), slice(-1, None)))
        found["repeated_column"] = [
            largest(last - first, lattice.latitudes[:, None], lattice.longitudes[-1:])
        ]
    found["single_valued_poles"] = [
        row(np.ptp(grid.block(slice(index, index + 1))), f"latitude {lattice.latitudes[index]:g}")
        for index in np.flatnonzero(np.abs(lattice.latitudes) == 90)
    ] or "the grid reaches no pole"
