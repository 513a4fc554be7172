"""Test points with their answers, and grid checksums, for a release's software to check."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from geoidforge.errors import collected_notices
from geoidforge.formats.grids import gtx
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator
from geoidforge.support.arrays import Floats, wrap_longitude

_SAMPLES = 16
_TRIES = 100_000  # to find test points in a grid that is mostly gaps
# Fractions of the area southward and eastward: its corners and edges, and places within.
_PLACES = (
    (0, 0.5),
    (1, 0.31),
    (0.00007, 0.837),
    (0.99981, 0.123),
    (0.444467, 0),
    (0.444467, 1),
    (0.57, 0.99993),
    (0.5, 0.5),
    (0.13717, 0.0871),
    (0.285399, 0.249387),
    (0.344509, 0.741458),
    (0.631208, 0.871874),
)


@dataclass(frozen=True)
class _Millimetres:
    grid: Grid

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        return np.round(self.grid.block(*key), 3)


def _test_places(grid: Grid, between: Interpolator) -> tuple[Floats, Floats]:
    """Return places all over the area. Random places replace those that fall in a gap."""
    north, south, west, east = grid.area
    others = np.random.default_rng(0).random((_TRIES if grid.has_gaps else 0, 2))
    southward, eastward = np.concatenate([_PLACES, others]).T
    latitude = np.round(north + (south - north) * southward, 6)
    longitude = np.round(wrap_longitude(west + (east - west) * eastward), 6)
    with collected_notices():  # Hide notices about the grid's edges.
        known = np.flatnonzero(np.isfinite(between.where_possible(latitude, longitude)))
    return latitude[known[: len(_PLACES)]], longitude[known[: len(_PLACES)]]


def answers(grid: Grid, method: str, series: Geoid | None, reads_text: bool) -> dict[str, Floats]:
    """Return the columns of test_points.csv. `reads_text` tells that geoid.py reads Appendix C."""
    between = Interpolator(grid, method)
    latitude, longitude = _test_places(grid, between)
    columns = {"latitude": latitude, "longitude": longitude}
    if series:
        columns["harmonic"] = series.at_points(latitude, longitude)
    with collected_notices():
        if reads_text:
            rounded = Interpolator(replace(grid, values=_Millimetres(grid)), method)
            columns["grid"] = rounded(latitude, longitude)
        columns["gtx" if reads_text else "grid"] = between(latitude, longitude)
    return columns


def gtx_marks(grid: Grid) -> tuple[list[tuple[int, float]], int]:
    """Return sample nodes of the GTX file with their indices, and the CRC-32 of all its nodes."""
    candidates, crc, start = [], 0, 0
    for piece in gtx.node_bytes(grid):
        crc = zlib.crc32(piece, crc)
        values = np.frombuffer(piece, ">f4")
        known = np.flatnonzero(values != gtx.NO_DATA)
        candidates += [(start + int(i), float(values[i])) for i in known[_spread(len(known))]]
        start += len(values)
    return [candidates[i] for i in _spread(len(candidates))], crc


def _spread(count: int) -> list[int]:
    """Return indices at even steps, the first and the last among them."""
    return np.linspace(0, count - 1, min(count, _SAMPLES)).round().astype(int).tolist()
