"""The interpolating cubic B-spline on evenly spaced nodes."""

import numpy as np

from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import MARGIN
from geoidforge.support.arrays import Floats

_GAP_REACH = 5  # nodes; further away, under a thousandth of a filled gap's error reaches the spline


def weights(t: Floats) -> list[Floats]:
    """Return the weights of the four coefficients around a place `t` of the way into a cell."""
    s = 1 - t
    t2, s2 = t * t, s * s
    return [s2 * s / 6, 2 / 3 - t2 * (1 - t / 2), 2 / 3 - s2 * (1 - s / 2), t2 * t / 6]


def prefilter(y: Floats) -> Floats:
    """Return n + 2 coefficients for the n nodes of each row, with not-a-knot ends."""
    n = y.shape[1]
    c = np.empty((len(y), n + 2))
    if n == 2:
        c[:, 1:3] = y
    else:
        # Not-a-knot makes the first two cells one cubic, whose curvature at the node between
        # them is the second difference there. That fixes one coefficient at each end.
        c[:, 2] = (8 * y[:, 1] - y[:, 0] - y[:, 2]) / 6
        c[:, -3] = (8 * y[:, -2] - y[:, -1] - y[:, -3]) / 6
        if n > 4:
            right = 6 * y[:, 2:-2]
            right[:, 0] -= c[:, 2]
            right[:, -1] -= c[:, -3]
            c[:, 3:-3] = _solve(right)
        if n == 3:  # a parabola
            c[:, 1:4] = y - (y[:, 1] - c[:, 2])[:, None]
        else:
            c[:, 1] = 6 * y[:, 1] - 4 * c[:, 2] - c[:, 3]
            c[:, -2] = 6 * y[:, -2] - 4 * c[:, -3] - c[:, -4]
    c[:, 0] = 6 * y[:, 0] - 4 * c[:, 1] - c[:, 2]
    c[:, -1] = 6 * y[:, -1] - 4 * c[:, -2] - c[:, -3]
    return c


def _solve(right: Floats) -> Floats:
    """Solve c[i-1] + 4 c[i] + c[i+1] = right[i] along each row."""
    # Imported here because it takes 0.25 s, and bilinear look-ups and most charts do not need it.
    from scipy.linalg.lapack import dpttrf, dpttrs

    n = right.shape[1]
    if n == 1:
        return right / 4
    diagonal, beside, _ = dpttrf(np.full(n, 4.0), np.ones(n - 1))
    return dpttrs(diagonal, beside, right.T, overwrite_b=True)[0].T


def open_sides(grid: Grid) -> tuple[bool, bool, bool]:
    """Tell whether the grid goes on past its north row, its south row and its end columns."""
    lattice = grid.lattice
    over_pole = lattice.wraps and lattice.columns % 2 == 1
    return over_pole and lattice.north == 90, over_pole and lattice.south == -90, lattice.wraps


def coefficients(grid: Grid, rows: range, columns: range) -> Floats:
    """Return the coefficients for a block of cells: three more than cells in each direction.

    Those that a gap would disturb are NaN.
    """
    lattice = grid.lattice
    north, south, around = open_sides(grid)
    last_row, last_column = lattice.rows - 1, lattice.columns - 1
    top, bottom = rows.start - MARGIN, rows.stop + MARGIN
    left, right = columns.start - MARGIN, columns.stop + MARGIN
    if not (north and south):  # past one pole there are only as many rows as the grid has
        top = max(top, -last_row if north else 0)
        bottom = min(bottom, 2 * last_row if south else last_row)
    if not around:
        left, right = max(left, 0), min(right, last_column)
    window = _window(grid, np.arange(top, bottom + 1), np.arange(left, right + 1))
    if has_gaps := not np.isfinite(window).all():
        window, is_disturbed = _filled(window)
    along = prefilter(window)[:, columns.start - left :][:, : len(columns) + 3]
    both = prefilter(np.ascontiguousarray(along.T))[:, rows.start - top :][:, : len(rows) + 3]
    if has_gaps:
        is_disturbed = np.pad(is_disturbed, 1, "edge")[rows.start - top :, columns.start - left :]
        both.T[is_disturbed[: len(rows) + 3, : len(columns) + 3]] = np.nan
    return np.ascontiguousarray(both.T)


def _filled(window: Floats) -> tuple[Floats, np.ndarray]:
    """Give each gap its nearest node's value; also return the nodes that are near a gap."""
    from scipy.ndimage import distance_transform_edt, maximum_filter

    gaps = ~np.isfinite(window)
    nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return np.nan_to_num(window[tuple(nearest)]), maximum_filter(gaps, 2 * _GAP_REACH + 1)


def _window(grid: Grid, rows: np.ndarray, columns: np.ndarray) -> Floats:
    """Return nodes by index, going on across the antimeridian and, half a turn away, the poles."""
    last_row, period = grid.lattice.rows - 1, grid.lattice.columns - 1
    rows = rows % (2 * last_row)
    beyond = rows > last_row
    rows = np.where(beyond, 2 * last_row - rows, rows)
    window = np.empty((len(rows), len(columns)))
    for chosen, turn in ((~beyond, 0), (beyond, period // 2)):
        if not chosen.any():
            continue
        wanted = rows[chosen]
        span = slice(wanted.min(), wanted.max() + 1)
        turned = (columns + turn) % period if grid.lattice.wraps else columns
        runs = np.split(turned, np.flatnonzero(np.diff(turned) != 1) + 1)
        block = np.hstack([grid.with_gaps(span, slice(run[0], run[-1] + 1)) for run in runs])
        window[chosen] = block[wanted - span.start]
    return window
