"""A checksum of a grid's nodes, which ties the height system that it states to its values."""

import hashlib
from collections.abc import Iterator

import numpy as np

from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import Lattice

MOST_NODES_CHECKED = 4_200_000  # A larger grid is sampled, so that it need not be read whole.
_BLOCK, _BLOCK_ROWS, _BLOCK_COLUMNS = 64, 8, 16


def _lattice_digest(lattice: Lattice) -> str:
    limits = lattice.north, lattice.south, lattice.principal_west, lattice.east - lattice.west
    # Formats store limits only approximately. Adding 0.123 keeps round limits away from a rounding
    # tie.
    rounded = [round(limit * 1e4 + 0.123) for limit in limits]
    return hashlib.sha256(f"{rounded} {lattice.rows} {lattice.columns}".encode()).hexdigest()[:8]


def _windows(lattice: Lattice) -> Iterator[tuple[slice, slice]]:
    if lattice.rows * lattice.columns <= MOST_NODES_CHECKED:
        yield from ((rows, slice(None)) for rows in lattice.bands())
        return
    for top in np.linspace(0, max(0, lattice.rows - _BLOCK), _BLOCK_ROWS, dtype=int):
        for left in np.linspace(0, max(0, lattice.columns - _BLOCK), _BLOCK_COLUMNS, dtype=int):
            bottom, right = min(top + _BLOCK, lattice.rows), min(left + _BLOCK, lattice.columns)
            yield slice(int(top), int(bottom)), slice(int(left), int(right))


def checksum_of(grid: Grid) -> str:
    """Return "LATTICE-VALUES", two hexadecimal hashes. Values are hashed in single precision."""
    digest = hashlib.sha256()
    for window in _windows(grid.lattice):
        values = grid.with_gaps(*window).astype("<f4") + np.float32(0)  # no negative zero
        values[~np.isfinite(values)] = np.inf
        digest.update(values.tobytes())
    return f"{_lattice_digest(grid.lattice)}-{digest.hexdigest()[:16]}"


def is_for_lattice(checksum: str, lattice: Lattice) -> bool:
    return checksum.startswith(_lattice_digest(lattice))
