"""Measure a release's grid files against their formats and against each other."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.checks.appendices import require_appendix_c
from geoidforge.checks.measurements import Measurements, largest, measured
from geoidforge.errors import InputError
from geoidforge.formats.grids import appendix_c, netcdf
from geoidforge.formats.grids.grid_formats import format_for
from geoidforge.formats.text.lines import open_text
from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import Lattice


def require_same_nodes(grid: Grid, meant: Grid) -> None:
    def nodes(lattice: Lattice) -> tuple[float, ...]:
        width = lattice.east - lattice.west
        return lattice.north, lattice.south, lattice.principal_west, width, *lattice.shape

    if not np.allclose(nodes(grid.lattice), nodes(meant.lattice), rtol=0, atol=1e-6):
        raise InputError(
            f"{grid.label} has {grid.lattice.rows} by {grid.lattice.columns} nodes over "
            f"{grid.lattice.describe()}, which is not the release's grid"
        )


def require_as_meant(grid: Grid, meant: Grid) -> None:
    """Refuse a file that has other nodes or states other conventions than the build's."""
    require_same_nodes(grid, meant)
    stated, wanted = (replace(g.description, source_files=None).as_text() for g in (grid, meant))
    for key in stated | wanted:
        if stated.get(key) != wanted.get(key):
            raise InputError(f"{grid.label}: {key} is {stated.get(key)}, not {wanted.get(key)}")
    system, meant_system = grid.description.system, meant.description.system
    if system and meant_system and system != meant_system:
        # One system can be stated by its code, its name or its WKT.
        title, meant_title = (height_system_title(each.description) for each in (grid, meant))
        if title != meant_title:
            raise InputError(f"{grid.label}: the height system is {system}, not {meant_system}")
    if meant.description.method or meant.description.frame:
        _require_references(grid, meant)
    if grid.description.quantity != meant.description.quantity:
        raise InputError(f"{grid.label} holds {grid.description.quantity.name}")


def _require_references(grid: Grid, meant: Grid) -> None:
    """A file that states no frame or height system is as wrong as one that states another."""
    for what, title in (("frame", frame_title), ("height system", height_system_title)):
        stated, wanted = (title(each.description) for each in (grid, meant))
        if stated != wanted:
            raise InputError(f"{grid.label}: the {what} is {stated}, not {wanted}")


def read_ascii(found: Measurements, path: Path, meant: Grid) -> Grid | None:
    with found.reading("appendix_c", path):
        require_appendix_c(path, meant.description.quantity.unit.decimals)
        with open_text(path) as text:
            grid = appendix_c.read_values(text, appendix_c.read_header(text))
        require_as_meant(grid, meant)
        return grid
    return None


def read_netcdf(found: Measurements, path: Path, meant: Grid) -> Grid | None:
    with found.reading("netcdf", path):
        grid = netcdf.read(path)
        require_as_meant(grid, meant)
        return grid
    return None


def compare(
    found: Measurements, check: str, grid: Grid, other: Grid, limit: float | None = None
) -> None:
    """Record two grids' largest difference in each band. `limit` is that of `grid`'s format."""
    lattice, file = grid.lattice, Path(grid.label).name
    for rows in lattice.bands(256 * lattice.columns):
        values, others = grid.with_gaps(rows), other.with_gaps(rows)
        # A gap in one grid alone leaves NaN, which counts as an infinite error.
        errors = np.where(np.isnan(values) & np.isnan(others), 0, values - others)
        error, place = largest(errors, lattice.latitudes[rows, None], lattice.longitudes)
        place = f"{file}, {place}" if limit else place
        found.add("differences", check=check, file=file, error=error, place=place, limit=limit)


def measure_other_formats(found: Measurements, reference: Grid, paths: Sequence[Path]) -> None:
    for path in paths:
        kind = format_for(path)
        with found.reading("other_formats", path):
            grid = kind.module.read(path)
            require_as_meant(grid, reference)
            limit = kind.precision + grid.step / 2
            compare(found, "other_formats_against_netcdf", grid, reference, limit)
    if not paths:
        reason = "the release has no other grid format"
        found.skip(reason, "other_formats", "other_formats_against_netcdf")


def measure_closure(found: Measurements, grid: Grid) -> None:
    lattice = grid.lattice
    if lattice.wraps:
        first, last = (grid.block(slice(None), end) for end in (slice(1), slice(-1, None)))
        error, place = largest(last - first, lattice.latitudes[:, None], lattice.longitudes[-1:])
        found.add("differences", check="repeated_column", error=error, place=place)
    else:
        found.skip("the grid does not go round the globe", "repeated_column")
    poles = np.flatnonzero(np.abs(lattice.latitudes) == 90)
    for row in poles:
        error = measured(np.ptp(grid.block(slice(row, row + 1))))
        place = f"latitude {lattice.latitudes[row]:g}"
        found.add("differences", check="single_valued_poles", error=error, place=place)
    if not poles.size:
        found.skip("the grid reaches no pole", "single_valued_poles")
