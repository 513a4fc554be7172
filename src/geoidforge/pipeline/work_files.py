"""Binary files that pass a model and a grid from one job of a build to the next."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, astuple, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import InputFile, Model
from geoidforge.model.quantities import QUANTITIES
from geoidforge.support.output import atomic, write_json, write_pieces
from geoidforge.support.row_store import RowStore

_SETS = ("coefficients", "sigmas", "correction")


def save_arrays(path: Path, about: Any, arrays: Mapping[str, np.ndarray]) -> None:
    """Write a line of JSON and then the raw values, so that a job can map just what it uses."""
    layout = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
    line = json.dumps([about, layout]).encode()
    values = (
        np.ascontiguousarray(array).reshape(-1).view(np.uint8).data for array in arrays.values()
    )
    write_pieces(path, chain([line + b" " * (63 - len(line) % 64) + b"\n"], values))


def load_arrays(path: Path) -> tuple[Any, dict[str, np.ndarray]]:
    with path.open("rb") as stream:
        (about, layout), offset = json.loads(stream.readline()), stream.tell()
    arrays = {}
    for name, (dtype, shape) in layout.items():
        arrays[name] = np.asarray(np.memmap(path, dtype, "r", offset, tuple(shape)))
        offset += arrays[name].nbytes
    return about, arrays


def save_model(model: Model, path: Path) -> None:
    about = {
        "conventions": model.conventions.as_text(),
        "sources": list(map(astuple, model.sources)),
        "published_as": model.published_as,
    }
    arrays: dict[str, np.ndarray] = {}
    for name in _SETS:
        if harmonics := getattr(model, name):
            arrays |= {f"{name}_c": harmonics.c, f"{name}_s": harmonics.s}
    save_arrays(path, about, arrays)


def load_model(path: Path) -> Model:
    about, stored = load_arrays(path)
    sets = {n: Harmonics(stored[f"{n}_c"], stored[f"{n}_s"]) for n in _SETS if f"{n}_c" in stored}
    conventions = Conventions.from_text(about["conventions"])
    sources = tuple(InputFile(*source) for source in about["sources"])
    return Model(
        conventions=conventions, sources=sources, published_as=about["published_as"], **sets
    )


@contextmanager
def new_grid(path: Path, lattice: Lattice, about: Description) -> Iterator[RowStore]:
    """Give a store to fill. The values go to `path`, and their description to a .json beside it."""
    with atomic(path) as partial:
        yield RowStore.open(partial, lattice.shape, "r+b")
        content = {"lattice": asdict(lattice), "quantity": about.quantity.name, **about.as_text()}
        write_json(path.with_suffix(".json"), content | {"published_as": about.published_as})


def load_grid(path: Path) -> Grid:
    about = json.loads(path.with_suffix(".json").read_text())
    lattice = Lattice(**about["lattice"])
    description = Description.from_text(about, QUANTITIES[about["quantity"]], f"{path}: ")
    description = replace(description, published_as=about["published_as"])
    return Grid(lattice, RowStore.open(path, lattice.shape), description)
