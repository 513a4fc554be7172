"""The software that a release delivers (NGA.SIG.0025 6.5.3, 6.5.6)."""

import re
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

import numpy as np

from geoidforge.errors import collected_notices
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator, method_for
from geoidforge.support.arrays import Floats, wrap_longitude
from geoidforge.support.output import write_pieces

DELIVERED = ("geoid.py", "USER_GUIDE.md", "PROGRAMMERS_GUIDE.md")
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
    """Return places all over the area. Others stand in for those that fall in a gap."""
    north, south, west, east = grid.area
    others = np.random.default_rng(0).random((_TRIES if grid.has_gaps else 0, 2))
    southward, eastward = np.concatenate([_PLACES, others]).T
    latitude = np.round(north + (south - north) * southward, 6)
    longitude = np.round(wrap_longitude(west + (east - west) * eastward), 6)
    with collected_notices():  # of the grid's edges
        known = np.flatnonzero(np.isfinite(between.where_possible(latitude, longitude)))
    return latitude[known[: len(_PLACES)]], longitude[known[: len(_PLACES)]]


def write_software(
    grid: Grid, series: Geoid | None, folder: Path, has_ascii: bool, marking: str | None
) -> None:
    """`series` gives the harmonic method's answers, if the release has coefficients."""
    for name in DELIVERED:
        text = (files(__package__) / "delivered" / name).read_text(encoding="utf-8")
        if marking and name.endswith(".md"):  # The escapes keep it from being taken for markup.
            text = re.sub(r"([\\`*_\[\]<>&#])", r"\\\1", marking) + "\n\n" + text
        write_pieces(folder / name, [text.encode()])
    delivered = replace(grid, values=_Millimetres(grid)) if has_ascii and series else grid
    between = Interpolator(delivered, method_for(grid, None))
    latitude, longitude = _test_places(grid, between)
    columns = {"latitude": latitude, "longitude": longitude}
    if series:
        columns["harmonic"] = series.at_points(latitude, longitude)
    with collected_notices():
        columns["grid"] = between(latitude, longitude)
    rows = np.column_stack(list(columns.values()))
    lines = [",".join(columns), *(",".join(f"{v:z.6f}" for v in row) for row in rows)]
    write_pieces(folder / "test_points.csv", [f"{line}\n".encode() for line in lines])
