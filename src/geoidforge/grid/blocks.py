"""Blocks bounded by parallels and meridians, and the equal-area schemes of TR 8350.2-A 5.3.2."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats, Integers
from geoidforge.wgs84.ellipsoid import WGS84


def _zone(latitude: Floats) -> Floats:
    """Return a measure of the ellipsoid's area between the equator and a parallel."""
    sine, e = np.sin(np.radians(latitude)), WGS84.first_eccentricity
    return sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e


@dataclass(frozen=True, eq=False)
class Blocks:
    """Limits in geodetic degrees, with east greater than west."""

    south: Floats
    north: Floats
    west: Floats
    east: Floats

    def __len__(self) -> int:
        return len(self.south)

    @property
    def areas(self) -> Floats:
        return (_zone(self.north) - _zone(self.south)) * (self.east - self.west)

    def in_cells(self) -> sparse.csr_array:
        """Return the area that each block has in each 1° cell, counted from 90°S and 0°E."""
        bottom, left = (np.floor(limit + 1e-9).astype(int) for limit in (self.south, self.west))
        top, right = (np.ceil(limit - 1e-9).astype(int) for limit in (self.north, self.east))
        counts = (top - bottom) * (right - left)
        block = np.repeat(np.arange(len(self)), counts)
        within = np.arange(len(block)) - np.repeat(np.cumsum(counts) - counts, counts)
        y, x = np.divmod(within, (right - left)[block])
        y, x = y + bottom[block], x + left[block]
        pieces = Blocks(
            np.maximum(y, self.south[block]),
            np.minimum(y + 1, self.north[block]),
            np.maximum(x, self.west[block]),
            np.minimum(x + 1, self.east[block]),
        )
        cells = (y + 90) * 360 + x % 360
        return sparse.csr_array((pieces.areas, (block, cells)), shape=(len(self), 180 * 360))


def cells_of(lattice: Lattice) -> Blocks:
    """Return the cells between a lattice's nodes, from the north-west."""
    north, west = np.meshgrid(lattice.latitudes[:-1], lattice.longitudes[:-1], indexing="ij")
    south, east = np.meshgrid(lattice.latitudes[1:], lattice.longitudes[1:], indexing="ij")
    turns = 360 * (west >= 180)
    return Blocks(*(limit.ravel() for limit in (south, north, west - turns, east - turns)))


def one_degree_cells() -> Blocks:
    y, x = np.divmod(np.arange(180 * 360.0), 360)
    return Blocks(y - 90, y - 89, x, x + 1)


def equal_area_blocks(size: int) -> Blocks:
    """Bands of `size` degrees, cut at whole degrees into blocks of about equal area."""
    limits = []
    for south in range(-90, 90, size):
        count = round(360 / size * np.cos(np.radians(south + size / 2)))
        borders = np.floor(np.arange(count + 1) * 360 / count + 0.5)
        limits += [(south, south + size, west, east) for west, east in pairwise(borders)]
    return Blocks(*np.array(limits, float).T)


def band_quadrature(south: Floats, north: Floats, degree: int) -> tuple[Floats, Floats]:
    """Return latitudes and weights, indexed [band, node], for area means up to this degree."""
    nodes, weights = np.polynomial.legendre.leggauss(
        int(degree * np.radians(np.max(north - south)) / 3) + 6
    )
    latitudes = ((north + south)[:, None] + (north - south)[:, None] * nodes) / 2
    phi, e2 = np.radians(latitudes), WGS84.first_eccentricity_squared
    areas = weights * np.cos(phi) / (1 - e2 * np.sin(phi) ** 2) ** 2
    return latitudes, areas / areas.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Merger:
    """Area-weighted averaging of observed blocks into the equal-area blocks that they overlap."""

    weights: sparse.csr_array  # [equal-area block, observation]; each row sums to 1
    shares: Floats  # of each equal-area block's area that is observed

    @classmethod
    def of(cls, observed: Blocks, size: int, least_share: float = 0.0) -> "Merger":
        scheme = equal_area_blocks(size)
        overlap = scheme.in_cells().sign() @ observed.in_cells().T
        areas = overlap.sum(axis=1)
        # Coverage is counted in 1° cells, as in TR 8350.2-A: six of nine cells are two thirds,
        # although the poleward three of a block have the least area.
        counts = scheme.in_cells().sign()
        cells = observed.in_cells().sum(axis=0) / one_degree_cells().areas
        shares = np.round(counts @ cells / counts.sum(axis=1), 9)
        kept: Integers = np.flatnonzero((shares > 0) & (shares >= round(least_share, 9)))
        return cls(
            sparse.csr_array(sparse.diags_array(1 / areas[kept]) @ overlap[kept]), shares[kept]
        )

    def means(self, values: Floats) -> Floats:
        return self.weights @ values

    def sigmas(self, sigmas: Floats) -> Floats:
        return np.sqrt(self.weights.power(2) @ sigmas**2)


@dataclass(frozen=True, eq=False)
class Observations:
    label: str
    blocks: Blocks
    values: Floats
    sigmas: Floats
