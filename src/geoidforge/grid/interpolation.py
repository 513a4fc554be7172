"""Values between the nodes of a grid."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError, excerpt, notice, suggestion
from geoidforge.grid import spline
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import DEGREE_TOLERANCE, describe_bounds
from geoidforge.support.arrays import Floats, Integers, coordinates, refuse_points

METHODS = ("spline", "bilinear")
# Cells are taken in fixed tiles, so that a point's value does not depend on its companions.
_TILE = 256
_TILES_KEPT = 640  # 340 MB, enough for the globe at 2.5 minutes
_EDGE_CELLS = 4
_STRIP_NODES = 20_000


class Interpolator:
    """Looks up points in one grid, reading only the tiles that they fall in."""

    def __init__(self, grid: Grid, method: str = "spline", tiles_kept: int = _TILES_KEPT) -> None:
        if method not in METHODS:
            raise InputError(f"{excerpt(method)} is not a method. {suggestion(method, METHODS)}")
        self.grid, self.method = grid, method
        self._tile = lru_cache(tiles_kept)(self._read_tile)

    def __call__(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        lat, lon, _ = coordinates(latitude, longitude)
        lattice = self.grid.lattice
        y, x = self._position(lat.ravel(), lon.ravel())
        row = np.minimum(y.astype(np.int64), lattice.rows - 2)
        column = np.minimum(x.astype(np.int64), lattice.columns - 2)
        tile = row // _TILE * lattice.columns + column // _TILE
        order = np.argsort(tile)
        evaluate = _spline if self.method == "spline" else _bilinear
        result = np.empty(lat.size)
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if lat.size else ():
            i, j = row[group], column[group]
            table = self._tile(int(i[0]) // _TILE * _TILE, int(j[0]) // _TILE * _TILE)
            result[group] = evaluate(table, i % _TILE, j % _TILE, y[group] - i, x[group] - j)
        return result.reshape(lat.shape)

    def _read_tile(self, top: int, left: int) -> Floats:
        bottom = min(top + _TILE, self.grid.lattice.rows - 1)
        right = min(left + _TILE, self.grid.lattice.columns - 1)
        if self.method == "spline":
            return spline.coefficients(self.grid, range(top, bottom), range(left, right))
        return self.grid.block(slice(top, bottom + 1), slice(left, right + 1))

    def _position(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """Return positions in cells from the north-west node; refuse points outside."""
        lattice, slack = self.grid.lattice, DEGREE_TOLERANCE
        eastward = (lon - lattice.west) % 360
        if not lattice.wraps:
            eastward[eastward > 360 - slack] = 0
        refuse_points(
            (lat > lattice.north + slack)
            | (lat < lattice.south - slack)
            | (eastward > lattice.east - lattice.west + slack),
            lambda i: (
                f"latitude {lat[i]:.12g}, longitude {lon[i]:.12g} is outside {self.grid.label}, "
                f"which covers {lattice.describe()}."
            ),
        )
        y = np.clip((lattice.north - lat) / lattice.latitude_step, 0, lattice.rows - 1)
        x = np.clip(eastward / lattice.longitude_step, 0, lattice.columns - 1)
        if area := self.grid.description.valid_area:
            north, south, west, east = np.add(area, np.array([1, -1, -1, 1]) * slack)
            if ((lat > north) | (lat < south) | ((lon - west) % 360 > east - west)).any():
                notice(
                    f"a point lies in the margin of {self.grid.label}, outside its valid area of "
                    f"{describe_bounds(area)}. The spline can be some centimetres off there."
                )
        elif self.method == "spline":
            self._notice_edges(y, x)
        return y, x

    def _notice_edges(self, y: Floats, x: Floats) -> None:
        rows, columns = self.grid.lattice.shape
        distances = (y, rows - 1 - y, np.minimum(x, columns - 1 - x))
        for distance, is_open in zip(distances, spline.open_sides(self.grid), strict=True):
            if not is_open and (distance < _EDGE_CELLS).any():
                notice(
                    f"a point lies within {_EDGE_CELLS} cells of the edge of {self.grid.label}, "
                    "where the spline can be some centimetres off."
                )
                return


def _spline(table: Floats, i: Integers, j: Integers, y: Floats, x: Floats) -> Floats:
    flat, width = table.ravel(), table.shape[1]
    corner = i * width + j
    across = spline.weights(x)
    total = np.zeros(len(i))
    for down, weight in enumerate(spline.weights(y)):
        total += weight * sum(w * flat[corner + (down * width + k)] for k, w in enumerate(across))
    return total


def _bilinear(table: Floats, i: Integers, j: Integers, y: Floats, x: Floats) -> Floats:
    """TR 8350.2 Table 6.2, whose corners run anticlockwise from the south-west."""
    n1, n2, n3, n4 = table[i + 1, j], table[i + 1, j + 1], table[i, j + 1], table[i, j]
    northward = 1 - y
    return n1 + (n2 - n1) * x + (n4 - n1) * northward + (n1 + n3 - n2 - n4) * x * northward


def refined_strips(grid: Grid, rows: range, method: str) -> Iterator[Floats]:
    """Yield a band of cells at half the spacing, from north to south.

    Strips that stay in the processor's cache take half the time of the whole band.
    """
    is_spline = method == "spline"
    if is_spline:
        table = spline.coefficients(grid, rows, range(grid.lattice.columns - 1))
    else:
        table = grid.block(slice(rows.start, rows.stop + 1))
    height = max(1, _STRIP_NODES // table.shape[1])
    for top in range(0, len(rows), height):
        strip = _halved(table[top : top + height + (3 if is_spline else 1)], is_spline)
        strip = strip if top + height >= len(rows) else strip[:-1]  # The next strip has that row.
        yield _halved(strip.T, is_spline).T


def _halved(table: Floats, is_spline: bool) -> Floats:
    """Return the values on and halfway between the rows."""
    result = np.empty_like(table, shape=(2 * len(table) - (5 if is_spline else 1), table.shape[1]))
    sums = table[:-1] + table[1:]
    if is_spline:  # The weights are 1, 4, 1 and 1, 23, 23, 1.
        np.multiply(sums[:-1] + sums[1:] + 2 * table[1:-1], 1 / 6, out=result[::2])
        np.multiply(sums[:-2] + sums[2:] + 22 * sums[1:-1], 1 / 48, out=result[1::2])
    else:
        result[::2] = table
        np.multiply(sums, 0.5, out=result[1::2])
    return result
