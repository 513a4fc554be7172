"""The binary files that pass a model, a grid or normal equations from one job to the next."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path

from geoidforge.editions.snapshot import load_snapshot
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.model import Model
from geoidforge.model.quantities import QUANTITIES
from geoidforge.support.array_file import header_line
from geoidforge.support.output import atomic
from geoidforge.support.row_store import RowStore


def model_file(path: str | PathLike[str]) -> Model:
    return load_snapshot(Path(path))[0]


@contextmanager
def new_grid_file(path: Path, lattice: Lattice, about: Description) -> Iterator[RowStore]:
    """Give a store to fill with the rows, which follow a line that describes them."""
    stated = about.as_text() | about.references_as_text()
    header = header_line([asdict(lattice), about.quantity.name, about.published_as, stated])
    with atomic(path) as partial:
        partial.write_bytes(header)
        yield RowStore(partial.open("r+b", buffering=0), lattice.shape, len(header))


def write_grid_file(grid: Grid, path: Path) -> None:
    with new_grid_file(path, grid.lattice, grid.description) as store:
        for rows in grid.lattice.bands():
            store[rows] = grid.with_gaps(rows)


def grid_file(path: str | PathLike[str]) -> Grid:
    stream = Path(path).open("rb")  # noqa: SIM115 (the store closes it)
    nodes, quantity, published_as, stated = json.loads(stream.readline())
    lattice, about = Lattice(**nodes), Description.from_text(stated, QUANTITIES[quantity], "")
    values = RowStore(stream, lattice.shape, stream.tell())
    return Grid(lattice, values, replace(about, published_as=published_as), about.model_name)
