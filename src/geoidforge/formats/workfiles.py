"""Binary files that pass a model and a grid from one job of a build to the next."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np

from geoidforge.formats.output import atomic, write_json
from geoidforge.formats.rowstore import RowStore
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model, Source
from geoidforge.model.quantities import QUANTITIES

_SETS = ("coefficients", "sigmas", "correction")


def save_model(model: Model, path: Path) -> None:
    about = {
        "conventions": model.conventions.as_text(),
        "sources": list(map(astuple, model.sources)),
    }
    arrays = {"about": np.array(json.dumps(about))}
    for name in _SETS:
        if harmonics := getattr(model, name):
            arrays |= {f"{name}_c": harmonics.c, f"{name}_s": harmonics.s}
    with atomic(path) as partial, partial.open("wb") as out:
        np.savez(out, allow_pickle=False, **arrays)


def load_model(path: Path) -> Model:
    with np.load(path) as stored:
        about = json.loads(str(stored["about"]))
        sets = {
            n: Harmonics(stored[f"{n}_c"], stored[f"{n}_s"]) for n in _SETS if f"{n}_c" in stored
        }
    conventions = Conventions.from_text(about["conventions"])
    sources = tuple(Source(*source) for source in about["sources"])
    return Model(conventions=conventions, sources=sources, **sets)


@contextmanager
def new_grid(path: Path, lattice: Lattice, about: Description) -> Iterator[RowStore]:
    """Give a store to fill. The values go to `path`, and their description to a .json beside it."""
    with atomic(path) as partial:
        yield RowStore.open(partial, lattice.shape, "r+b")
        content = {"lattice": asdict(lattice), "quantity": about.quantity.name, **about.as_text()}
        write_json(path.with_suffix(".json"), content)


def load_grid(path: Path) -> Grid:
    about = json.loads(path.with_suffix(".json").read_text())
    lattice = Lattice(**about["lattice"])
    description = Description.from_text(about, QUANTITIES[about["quantity"]], f"{path}: ")
    return Grid(lattice, RowStore.open(path, lattice.shape), description)
