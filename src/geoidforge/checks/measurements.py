"""The tables that the checks fill and the suites run on. The limits are in validation/suites."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from geoidforge.errors import InputError
from geoidforge.support.arrays import Floats, describe_place
from geoidforge.support.output import write_pieces

Row = dict[str, Any]


@dataclass
class Measurements:
    tables: dict[str, list[Row]] = field(default_factory=dict)
    not_applicable: dict[str, str] = field(default_factory=dict)  # the reason, by check

    def add(self, table: str, **row: Any) -> None:
        self.tables.setdefault(table, []).append(row)

    def skip(self, reason: str, *checks: str) -> None:
        self.not_applicable |= dict.fromkeys(checks, reason)

    def write(self, path: Path) -> None:
        write_pieces(path, [json.dumps(asdict(self)).encode()])

    @classmethod
    def read(cls, paths: Iterable[Path]) -> Self:
        """Join the files of several jobs, each of which may add rows to a table."""
        found = cls()
        for part in (json.loads(path.read_bytes()) for path in paths):
            found.not_applicable |= part["not_applicable"]
            for table, rows in part["tables"].items():
                found.tables.setdefault(table, []).extend(rows)
        return found

    @contextmanager
    def reading(self, check: str, file: Path) -> Iterator[None]:
        """Record an InputError as a failed check: the file is a product, not the user's input."""
        faults, place = 0, file.name
        try:
            yield
        except InputError as error:
            faults, place = 1, getattr(error, "cause", str(error)).rstrip(".")
        self.add("files", check=check, file=file.name, faults=faults, place=place)


def measured(value: float) -> float:
    """Keep six digits, because processors round the rest differently.

    NaN becomes infinity, because a range check would ignore NaN.
    """
    return float(f"{value:.6g}") if math.isfinite(value) else math.inf


def largest(errors: Floats, latitudes: Floats, longitudes: Floats) -> tuple[float, str]:
    """Return the largest absolute error and its place. The coordinates broadcast to the errors."""
    size = np.abs(errors)
    index = np.unravel_index(np.argmax(size), size.shape)  # argmax stops at a NaN
    latitude, longitude = (np.broadcast_to(a, size.shape)[index] for a in (latitudes, longitudes))
    return measured(size[index]), describe_place(latitude, longitude)
