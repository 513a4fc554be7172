"""Measure the errors of GeographicLib's two interpolations, which a PGM grid's header states.

Its cubic is not a spline but a weighted least-squares fit to the twelve nodes around a cell.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from geoidforge.support.arrays import Floats
from geoidforge.support.parallel import using_cores

_STENCIL = [(x, y) for y in range(-1, 3) for x in range(-1, 3) if x in (0, 1) or y in (0, 1)]
_POWERS = [(i, j) for i in range(4) for j in range(4 - i)]
_RANDOM_POINTS = 100_000
_ROUGHEST_NODES = 400


@cache
def _fit(at_pole: bool) -> Floats:
    """Return the matrix from the nodes to the cubic. On a pole it may not vary with longitude."""
    design = np.array([[x**i * y**j for i, j in _POWERS] for x, y in _STENCIL], float)
    design[:, [at_pole and i > 0 and j == 0 for i, j in _POWERS]] = 0
    root = np.sqrt([2.0 if x in (0, 1) and y in (0, 1) else 1.0 for x, y in _STENCIL])
    return np.linalg.pinv(design * root[:, None]) * root


def interpolate(pixels: np.ndarray, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return the bilinear and the cubic values at positions in cells."""
    last, width = pixels.shape[0] - 1, pixels.shape[1]
    row, column = np.minimum(y.astype(int), last - 1), np.floor(x).astype(int)
    fy, fx = y - row, x - column
    # The southernmost cells are taken upside down, so that one constrained fit serves both poles.
    south = row == last - 1
    row, down, fy = row + south, np.where(south, -1, 1), np.where(south, 1 - fy, fy)
    nodes = {}
    for dx, dy in _STENCIL:
        i = row + down * dy
        beyond = (i < 0) | (i > last)
        i = np.where(i > last, 2 * last - i, np.abs(i))
        nodes[dx, dy] = pixels[i, (column + dx + beyond * (width // 2)) % width].astype(float)
    top, bottom = (nodes[0, dy] + fx * (nodes[1, dy] - nodes[0, dy]) for dy in (0, 1))
    stack, polar = np.array(list(nodes.values())), south | (row == 0)
    cubic = np.einsum("kn,np->kp", _fit(False), stack)
    cubic[:, polar] = np.einsum("kn,np->kp", _fit(True), stack[:, polar])
    xs, ys = (np.vander(f, 4, increasing=True).T for f in (fx, fy))
    terms = (c * xs[i] * ys[j] for c, (i, j) in zip(cubic, _POWERS, strict=True))
    return top + fy * (bottom - top), np.sum(list(terms), axis=0)


def _laplacian(values: np.ndarray) -> np.ndarray:
    around = np.roll(values, 1, axis=1) + np.roll(values, -1, axis=1)
    return around[1:-1] + values[:-2] + values[2:] - 4 * values[1:-1]


def _roughest_nodes(pixels: np.ndarray) -> Floats:
    """Return the rows and columns where the second and the fourth differences are largest."""
    found: tuple[list[np.ndarray], ...] = ([], [])
    for top in range(0, len(pixels) - 2, 64):
        values = pixels[top : top + 68].astype(np.int32)
        for order, candidates in enumerate(found, 1):
            values = _laplacian(values)
            if values.size:
                size = np.abs(values)
                rows = np.arange(len(size))
                columns = size.argmax(axis=1)
                candidates.append(np.array([size[rows, columns], rows + top + order, columns]))
    tables = [np.hstack(candidates) for candidates in found if candidates]
    return np.hstack([t[1:, np.argsort(-t[0], kind="stable")[:_ROUGHEST_NODES]] for t in tables])


def interpolation_errors(
    pixels: np.ndarray, offset: float, scale: float, exact: Callable[[Floats, Floats], Floats]
) -> dict[str, float]:
    """The RMS is over seeded random points; the maximum also searches the roughest cells."""
    last, width = pixels.shape[0] - 1, pixels.shape[1]
    random = np.random.default_rng(2008)
    y = np.arccos(random.uniform(-1, 1, _RANDOM_POINTS)) / np.pi * last
    x = random.uniform(0, width, _RANDOM_POINTS)
    # The cubic jumps from cell to cell, so each edge is approached from both sides.
    inside = np.linspace(1e-6, 1 - 1e-6, 5)
    steps = np.append(inside - 1, inside)
    rows, columns = _roughest_nodes(pixels)[:, :, None, None]
    near_y, near_x = np.broadcast_arrays(rows + steps[:, None], columns + steps)
    y, x = np.append(y, near_y), np.append(x, near_x)
    with using_cores(1):  # The last digits depend on the number of threads.
        truth = exact(90 - y * 180 / last, x * 360 / width)
    errors = {}
    for name, values in zip(("Bilinear", "Cubic"), interpolate(pixels, y, x), strict=True):
        error = values * scale + offset - truth
        errors[f"Max{name}Error"] = float(np.abs(error).max())
        errors[f"RMS{name}Error"] = float(np.sqrt(np.mean(error[:_RANDOM_POINTS] ** 2)))
    return errors
