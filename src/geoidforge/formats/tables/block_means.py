"""Observed block means, as CSV: south, north, west, east, value, sigma."""

import re
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.named import read_named
from geoidforge.formats.tables.reader import WholeTable
from geoidforge.formats.tables.vocabulary import PLAIN_UNITS
from geoidforge.grid.blocks import Blocks, Observations, one_degree_cells
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.support.arrays import Floats
from geoidforge.support.output import atomic

_LIMITS = {"south": "latitude", "north": "latitude", "west": "longitude", "east": "longitude"}


def _require_unit(table: WholeTable, quantity: Quantity) -> None:
    units = PLAIN_UNITS["m" if quantity == GEOID_HEIGHT else "mgal"]
    for name in ("value", "sigma"):
        title = table.layout.title_of(name)
        unit = re.sub(r"[\W_]+", "", title.lower()).removeprefix(name)
        if unit and unit not in units:
            raise InputError(
                f"{table.label}: the column {excerpt(title)} must be in {quantity.unit.symbol}."
            )


def read_block_means(path: Path, quantity: Quantity) -> Observations:
    table = read_named(path, _LIMITS | {"value": "number", "sigma": "number"})
    _require_unit(table, quantity)
    south, north, west, east = map(table.filled, _LIMITS)
    values, sigmas = table.values["value"], table.values["sigma"]
    east = np.where(east < west, east + 360, east)
    table.refuse(
        (south < -90) | (north > 90) | (north - south < 1e-6),
        "south must be less than north, both within -90 to 90",
    )
    table.refuse(
        (np.abs(west) > 360) | (east - west < 1e-6) | (east - west > 180) | (north - south > 30),
        "a block runs from west to east, and is at most 30 by 180 degrees",
    )
    observed = ~np.isnan(values)
    table.refuse(observed & ~(sigmas >= 0), "sigma must be a number, zero or more")
    largest = 200 if quantity == GEOID_HEIGHT else 1000
    table.refuse(
        np.abs(values) >= largest - 1,
        f"the value is too large for a mean in {quantity.unit.symbol}. For a gap, leave it empty",
    )
    if not observed.any():
        raise InputError(f"{table.label} has no values.")
    if gaps := int((~observed).sum()):
        notice(f"{table.label}: {gaps:,} rows have no value and count as gaps.")
    blocks = Blocks(south[observed], north[observed], west[observed], east[observed])
    _refuse_overlaps(blocks, table.lines[observed], table.label)
    return Observations(table.label, blocks, values[observed], sigmas[observed])


def _refuse_overlaps(blocks: Blocks, lines: np.ndarray, label: str) -> None:
    corners = np.column_stack([blocks.south, blocks.west % 360])
    _, first, which = np.unique(corners, axis=0, return_index=True, return_inverse=True)
    culprits = [
        (i, first[which[i]]) for i in np.flatnonzero(first[which] != np.arange(len(blocks)))[:1]
    ]
    if not culprits and blocks.areas.sum() < 2 * one_degree_cells().areas.sum():
        cells = blocks.in_cells()
        over = np.flatnonzero(cells.sum(axis=0) > 1.001 * one_degree_cells().areas)
        culprits = [tuple(cells[:, [cell]].nonzero()[0][[-1, 0]]) for cell in over[:1]]
    elif not culprits:
        raise InputError(
            f"{label}: its blocks overlap: together they cover the globe twice or more."
        )
    for later, earlier in culprits:
        raise InputError(
            f"{label}, line {lines[later]}: this block overlaps that of line {lines[earlier]}."
        )


def write_block_means(
    blocks: Blocks, values: Floats, quantity: Quantity, path: Path, sigmas: Floats | None = None
) -> None:
    """Write block means as CSV. Without `sigmas`, as for a model's means, sigma is 0."""
    sigmas = np.zeros(len(values)) if sigmas is None else sigmas
    table = np.column_stack([blocks.south, blocks.north, blocks.west, blocks.east, values, sigmas])
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as out:
        out.write(f"south,north,west,east,value_{quantity.unit.symbol},sigma\n")
        np.savetxt(out, table, "%.10g,%.10g,%.10g,%.10g,%.6f,%.3g")
