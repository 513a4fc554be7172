"""Compute at every point of a list, and write the list with the results."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.formats.tables.point_columns import AXES, PointColumns
from geoidforge.formats.tables.reader import Chunk, Table, open_table
from geoidforge.formats.tables.result_rows import ResultWriter, with_gaps
from geoidforge.formats.text.lines import naming_lines
from geoidforge.formats.text.unpack import STDIN
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.output import atomic
from geoidforge.support.progress import Progress
from geoidforge.wgs84.ellipsoid import Ellipsoid

if TYPE_CHECKING:
    from geoidforge.references.statements import Statement

ROLES = (*AXES, "height")
Compute = Callable[[Floats, Floats, Floats], Sequence[np.ndarray]]  # numbers or text


@dataclass(frozen=True)
class GivenPoints:
    """A list or a typed point, and what it states of its reference."""

    label: str
    statements: Sequence["Statement"] = ()


@dataclass(frozen=True)
class Prepared:
    compute: Compute  # It takes upward heights in metres.
    names: Sequence[str] = ()  # of the results, where they are not the task's own
    to_upward_metres: float = 1.0  # from the given heights, if the task settles them


@dataclass(frozen=True)
class PointTask:
    """What is computed from latitude, longitude and height."""

    names: Sequence[str]
    # Called late: a bad point is reported before a model is read.
    prepare: Callable[[GivenPoints], Prepared]
    height: str | None = None  # the kind that it needs
    height_is_optional: bool = False
    settles_heights: bool = False  # It decides their unit and direction from the statements.
    moves: bool = False  # The first two results are a new latitude and longitude.
    local_ellipsoid: Ellipsoid | None = None  # that of the positions' datum, unless it is WGS 84
    without_height: str | None = None  # the notice for points that come without one
    without_value: str = "is where the grid has no value"  # said of a point that gets NaN

    def columns(self, options: "PointOptions") -> PointColumns:
        return replace(
            options.columns,
            height=self.height,
            height_is_optional=self.height_is_optional,
            settles_heights=self.settles_heights,
            form=options.form,
            local_ellipsoid=self.local_ellipsoid,
        )

    def decimals(self, wanted: int) -> list[int]:
        # Eight decimals of a degree are a millimetre.
        angles = [max(8, wanted + 5)] * 2 if self.moves else []
        return angles + [wanted] * (len(self.names) - len(angles))

    def require_right_height(self, roles: Collection[str], unit: str | None) -> None:
        """Refuse geocentric coordinates where they cannot give the height that is needed."""
        if "z" in roles and unit not in (None, "m"):
            raise InputError("X, Y and Z have no height for --height-unit. Give them in metres.")
        if "z" in roles and self.height == "orthometric":
            raise InputError(
                "X, Y and Z give an ellipsoid height, but an orthometric one is needed."
            )


@dataclass(frozen=True)
class PointOptions:
    """What the user has said of the points, and of the results."""

    columns: PointColumns = field(default_factory=PointColumns)
    encoding: str | None = None
    form: str | None = None  # of the positions: geodetic, utm, mgrs or xyz
    decimals: int = 3
    allow_gaps: bool = False  # A point where a grid has no value gets an empty result.


@contextmanager
def _destination(output: Path | None) -> Iterator[IO[bytes]]:
    if output is None or output == STDIN:
        yield sys.stdout.buffer
        return
    if output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{output}: the result is a text table. Name it .csv.")
    with atomic(output) as partial, partial.open("wb") as out:
        yield out


@dataclass
class _EmptyResults:
    """The rows that get no result for one cause."""

    cause: str
    count: int = 0
    first_line: int = 0

    def add(self, chunk: Chunk, rows: np.ndarray) -> None:
        if rows.any():
            self.first_line = self.first_line or int(chunk.lines[np.argmax(rows)])
            self.count += int(rows.sum())

    def report(self, table: Table) -> None:
        if self.count:
            others = {1: "", 2: ", like one more row"}
            more = others.get(self.count, f", like {self.count - 1:,} more rows")
            notice(f"{table.place(self.first_line)} {self.cause} and gets an empty result{more}.")


def _is_height_without_unit(name: str) -> bool:
    return ("height" in name or name == "depth") and not name.endswith(("_m", "ft"))


def compute_list(task: PointTask, path: Path, output: Path | None, options: PointOptions) -> None:
    """Without an `output` the result goes to standard output."""
    wanted = task.columns(options)
    with (
        open_table(path, wanted, options.encoding) as table,
        _destination(output) as out,
        Progress("points") as progress,
    ):
        task.require_right_height(table.layout.columns, wanted.height_unit)
        prepared = task.prepare(GivenPoints(table.label, table.layout.statements))
        if task.settles_heights:
            table.scale_heights(prepared.to_upward_metres)
        layout = table.layout
        if task.without_height and not layout.columns.keys() & {"height", "z"}:
            notice(task.without_height)
        names = [
            f"{name}_m" if layout.has_feet and _is_height_without_unit(name) else name
            for name in prepared.names or task.names
        ]
        if taken := [name for name in names if name in layout.titles]:
            notice(f"{table.label} already has a column {taken[0]}; the result is the later one.")
        writer = ResultWriter()
        if output:
            writer = ResultWriter(layout.separator, "," if layout.has_decimal_comma else ".")
        header, done = writer.rows([[*layout.titles, *names]]), 0
        incomplete = _EmptyResults("has an empty cell")
        filled = _EmptyResults("has a fill value")
        outside = _EmptyResults(task.without_value)
        for chunk in table.chunks():
            complete = chunk.complete
            results = _results(chunk, complete, prepared.compute, table.label)
            progress.clear()
            out.write(header + writer.chunk(chunk, results, task.decimals(options.decimals)))
            is_total = np.isin(np.arange(len(complete)), chunk.totals)
            incomplete.add(chunk, ~complete & ~is_total & ~chunk.voids)
            filled.add(chunk, ~complete & chunk.voids)
            outside.add(chunk, complete & np.isnan(results[0]))
            header, done = b"", done + len(complete)
            progress.show(f"{done:,} done")
        out.write(header)
    incomplete.report(table)
    filled.report(table)
    outside.report(table)
    if line := table.formula_line:
        notice(
            f"{table.place(line)} has a cell that a spreadsheet would run as a formula. It is "
            "passed on as it is."
        )


def _results(chunk: Chunk, complete: np.ndarray, compute: Compute, label: str) -> list[np.ndarray]:
    given = [chunk.values[role][complete] for role in ROLES if role in chunk.values]
    with naming_lines(label, chunk.lines[complete]):
        computed = compute(*coordinates(*given))
    return [with_gaps(values, complete) for values in computed]
