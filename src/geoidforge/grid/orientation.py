"""Present any regular grid north row first, west column first and closed round the globe."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError
from geoidforge.grid.grid import Description, Grid, Values
from geoidforge.grid.lattice import DEGREE_TOLERANCE, Lattice, check_size, checked_bounds
from geoidforge.support.arrays import Floats


@dataclass(frozen=True)
class _Reordered:
    stored: Values
    rows: np.ndarray
    columns: np.ndarray

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        rows, columns = self.rows[key[0]], self.columns[key[1]]
        top, left = rows.min(), columns.min()
        block = np.asarray(self.stored[top : rows.max() + 1, left : columns.max() + 1])
        return block[rows - top][:, columns - left]


def oriented_grid(
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    values: Values,
    about: Description,
    label: str,
    west: float | None = None,
) -> Grid:
    """Make a grid from stored values and their coordinates.

    If the grid goes round the globe without a repeated column, `west` rotates it to start there.
    """
    wanted = west
    south, north, rows = _axis(latitudes, "latitudes", label)
    west, east, columns = _axis(longitudes, "longitudes", label)
    rows = rows[::-1]
    step = (east - west) / (len(columns) - 1)
    as_stored = rows[0] == 0 and columns[0] == 0
    if abs(east + step - west - 360) < 0.01 * step:
        if wanted is not None:
            west, columns = wanted, np.roll(columns, round((west - wanted) / step))
        east, columns, as_stored = west + 360, np.append(columns, columns[0]), False
    try:
        check_size(len(rows), len(columns))
        lattice = Lattice(*checked_bounds((north, south, west, east)), len(rows), len(columns))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    return Grid(lattice, values if as_stored else _Reordered(values, rows, columns), about, label)


def from_antimeridian(grid: Grid) -> Grid:
    """Turn a grid that goes round the globe so that it starts at -180, if it has nodes there."""
    lattice, about = grid.lattice, grid.description
    degrees = 180 - lattice.principal_west
    first, period = round(degrees / lattice.longitude_step), lattice.columns - 1
    is_on_nodes = abs(first * lattice.longitude_step - degrees) < DEGREE_TOLERANCE
    if not (lattice.wraps and is_on_nodes and first % period):
        return grid
    if area := about.valid_area:
        if area[3] - area[2] < 360 - DEGREE_TOLERANCE:  # The turn might cut the area in two.
            return grid
        about = replace(about, valid_area=(*area[:2], -180.0, 180.0))
    columns = (first + np.arange(lattice.columns)) % period
    return replace(
        grid,
        lattice=replace(lattice, west=-180.0, east=180.0),
        values=_Reordered(grid.values, np.arange(lattice.rows), columns),
        description=about,
    )


def _axis(coordinates: ArrayLike, name: str, label: str) -> tuple[float, float, np.ndarray]:
    """Return the least and the greatest coordinate, and the indices in rising order."""
    stored = np.asarray(coordinates)
    if stored.ndim != 1 or len(stored) < 2 or stored.dtype.kind not in "fiu":
        raise InputError(f"{label} needs at least two {name}, as numbers.")
    if not (np.abs(stored) < 1e12).all():
        raise InputError(f"{label} is damaged: its {name} are not possible numbers.")
    nodes = stored.astype(float)
    even = np.linspace(nodes[0], nodes[-1], len(nodes))
    # Single precision holds a longitude to 2e-5 degrees.
    slack = max(1e-4 * abs(even[1] - even[0]), 4e-5 if stored.dtype == np.float32 else 1.1e-6)
    if not (np.abs(nodes - even) <= slack).all() or nodes[0] == nodes[-1]:
        raise InputError(f"{label}: the {name} are not evenly spaced.")
    order = np.arange(len(nodes))[:: 1 if nodes[0] < nodes[-1] else -1]
    return round(float(nodes.min()), 11), round(float(nodes.max()), 11), order
