"""Values between the nodes of a grid."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from geoidforge.errors import InputError, excerpt, notice, suggestion
from geoidforge.grid import spline
from geoidforge.grid.grid import METHODS, Grid
from geoidforge.grid.lattice import DEGREE_TOLERANCE, describe_bounds
from geoidforge.support.arrays import Floats, Integers, coordinates, refuse_points

# Tiles are fixed, so that a point's value does not depend on which other points are asked for.
_TILE = 256
_TILES_KEPT = 640  # 340 MB, enough for the globe at 2.5 minutes
_EDGE_CELLS = 4
_STRIP_NODES = 20_000


def method_for(grid: Grid, asked: str | None) -> str:
    """Precedence: the method that is asked for, the one that the grid states, the spline."""
    about = grid.description
    method, stated = asked or about.method or "spline", about.method or about.other_method
    if method not in METHODS:
        raise InputError(f"{excerpt(method)} is not a method. {suggestion(method, METHODS)}")
    if stated and stated != method:
        reason = "" if asked else ", because geoidforge lacks that method"
        notice(
            f"{grid.label} states {stated} interpolation, and {method} is used{reason}. Between "
            "the nodes, results can differ from those that its producer intends."
        )
    return method


class Interpolator:
    """Looks up points in one grid, reading only the tiles that they fall in.

    A point outside the grid, or in a cell that touches a gap, is refused. Near a gap, the spline
    gives way to the bilinear formula.
    """

    def __init__(self, grid: Grid, method: str = "spline", tiles_kept: int = _TILES_KEPT) -> None:
        if method not in METHODS:
            raise InputError(f"{excerpt(method)} is not a method. {suggestion(method, METHODS)}")
        self.grid, self.method = grid, method
        # A cached method would make a reference cycle, which keeps the grid's file open.
        self._tile = lru_cache(tiles_kept)(partial(_read_tile, grid))

    def __call__(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        lat, lon, _ = coordinates(latitude, longitude)
        result, lattice = self.where_possible(lat, lon), self.grid.lattice

        def cause(i: int) -> str:
            where = f"outside {self.grid.label}, which covers {lattice.describe()}"
            if contains(lattice.bounds, lat.ravel(), lon.ravel())[i]:
                where = f"in a gap of {self.grid.label}, which has no value there"
            return f"latitude {lat.flat[i]:.12g}, longitude {lon.flat[i]:.12g} is {where}."

        refuse_points(np.isnan(result), cause)
        return result

    def where_possible(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Give NaN to the points that would be refused."""
        given = coordinates(latitude, longitude)
        lat, lon = given[0].ravel(), given[1].ravel()
        result = self._in_subgrids(lat, lon)
        wanted = contains(self.grid.lattice.bounds, lat, lon) & np.isnan(result)
        result[wanted] = self._in_grid(lat[wanted], lon[wanted])
        return result.reshape(given[0].shape)

    def _in_subgrids(self, lat: Floats, lon: Floats) -> Floats:
        result = np.full(lat.size, np.nan)
        # geoidforge writes subgrids only for bilinear interpolation; the spline does not need them.
        if not self.grid.subgrids or (not self.grid.is_foreign and self.method == "spline"):
            return result
        order = np.argsort(lat)
        rising = lat[order]
        for subgrid in self.grid.subgrids:
            north, south = subgrid.bounds[:2]
            some = order[slice(*np.searchsorted(rising, [south - 1e-9, north + 1e-9]))]
            some = some[contains(subgrid.bounds, lat[some], lon[some]) & np.isnan(result[some])]
            if some.size:
                finer = Interpolator(subgrid.open(), self.method)
                result[some] = finer.where_possible(lat[some], lon[some])
        return result

    def _in_grid(self, lat: Floats, lon: Floats) -> Floats:
        y, x = self._position(lat, lon)
        result = self._at(self.method, y, x)
        if self.method == "spline":
            near_gap = np.isnan(result)
            result[near_gap] = self._at("bilinear", y[near_gap], x[near_gap])
            about = self.grid.description
            is_open_question = self.grid.is_foreign and not (about.method or about.other_method)
            if is_open_question and (np.abs(result - self._at("bilinear", y, x)) > 0.01).any():
                notice(
                    f"in {self.grid.label}, the spline departs from the bilinear formula by more "
                    "than 0.01 m. Its producer probably means bilinear (--method bilinear)."
                )
        return result

    def _at(self, method: str, y: Floats, x: Floats) -> Floats:
        lattice = self.grid.lattice
        row = np.minimum(y.astype(np.int64), lattice.rows - 2)
        column = np.minimum(x.astype(np.int64), lattice.columns - 2)
        tile = row // _TILE * lattice.columns + column // _TILE
        order = np.argsort(tile)
        evaluate = _spline if method == "spline" else _bilinear
        result = np.empty(y.size)
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if y.size else ():
            i, j = row[group], column[group]
            table = self._tile(method, int(i[0]) // _TILE * _TILE, int(j[0]) // _TILE * _TILE)
            result[group] = evaluate(table, i % _TILE, j % _TILE, y[group] - i, x[group] - j)
        return result

    def _position(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        """Return positions in cells from the north-west node."""
        lattice = self.grid.lattice
        eastward = (lon - lattice.west) % 360
        if not lattice.wraps:
            eastward[eastward > 360 - DEGREE_TOLERANCE] = 0
        y = np.clip((lattice.north - lat) / lattice.latitude_step, 0, lattice.rows - 1)
        x = np.clip(eastward / lattice.longitude_step, 0, lattice.columns - 1)
        if area := self.grid.description.valid_area:
            if not contains(area, lat, lon).all():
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


def contains(bounds: Sequence[float], lat: Floats, lon: Floats) -> np.ndarray:
    north, south, west, east = np.add(bounds, np.array([1, -1, -1, 1]) * DEGREE_TOLERANCE)
    return (lat <= north) & (lat >= south) & ((lon - west) % 360 <= east - west)


def _read_tile(grid: Grid, method: str, top: int, left: int) -> Floats:
    bottom = min(top + _TILE, grid.lattice.rows - 1)
    right = min(left + _TILE, grid.lattice.columns - 1)
    if method == "spline":
        return spline.coefficients(grid, range(top, bottom), range(left, right))
    return grid.with_gaps(slice(top, bottom + 1), slice(left, right + 1))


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
    # A nodata corner has no weight for a point on an opposite edge of the cell.
    if not np.isfinite(table).all():
        sides = (y, 1 - x), (y, x), (northward, x), (northward, 1 - x)
        n1, n2, n3, n4 = (
            np.where(np.isfinite(n), n, np.where(np.minimum(*side) < 1e-9, 0, np.nan))
            for n, side in zip((n1, n2, n3, n4), sides, strict=True)
        )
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
