"""Average a global grid of any resolution onto other nodes, a window at a time."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from geoidforge.support.arrays import Floats

# Rows, columns, and the values there.
Window = tuple[slice, slice, Floats]


def cell_edges(centres: Floats) -> Floats:
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def shares_in_means(
    centres: Floats, nodes: Floats, turns: tuple[int, ...] = (0,)
) -> sparse.csc_array:
    """Return each source cell's share in each node's mean, indexed [node, cell].

    A node takes the mean over its own cell. Where the source's cells are the larger, it takes the
    mean over their width, which is linear interpolation.
    """
    order = np.argsort(centres)
    edges = cell_edges(centres[order])
    reach = max(np.abs(np.diff(nodes)).mean(), np.diff(edges).mean()) / 2
    rows, columns, overlaps = [], [], []
    for turn in turns:
        for index, node in enumerate(nodes + turn):
            first, last = np.searchsorted(edges, [node - reach, node + reach])
            cells = np.arange(max(first - 1, 0), min(last, len(centres)))
            rows.append(np.full(len(cells), index))
            columns.append(order[cells])
            overlaps.append(
                np.minimum(edges[cells + 1], node + reach) - np.maximum(edges[cells], node - reach)
            )
    row, column, overlap = map(np.concatenate, (rows, columns, overlaps))
    shares = overlap / np.bincount(row, overlap)[row]
    return sparse.csc_array((shares, (row, column)), shape=(len(nodes), len(centres)))


def cell_means(
    windows: Iterable[Window],
    source_latitudes: Floats,
    source_longitudes: Floats,
    latitudes: Floats,
    longitudes: Floats,
) -> Floats:
    """Return the means around the nodes, indexed [latitude, longitude]."""
    down = shares_in_means(source_latitudes, latitudes)
    across = shares_in_means(source_longitudes, longitudes, turns=(-720, -360, 0, 360))
    means = np.zeros((len(latitudes), len(longitudes)))
    for rows, columns, values in windows:
        reached = np.unique(down[:, rows].indices)
        for some in np.array_split(reached, len(reached) // 256 + 1):
            means[some] += down[:, rows][some] @ values @ across[:, columns].T
    return means
