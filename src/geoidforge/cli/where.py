"""The options that say where to compute, and the printing of the answers."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.formats.tables.points import PointColumns
from geoidforge.formats.tables.reader import Chunk, TableReader, as_csv, with_results
from geoidforge.formats.text.angles import parse_angle, parse_height
from geoidforge.formats.text.lines import open_text
from geoidforge.support.arrays import Floats, PointError, coordinates, describe_place
from geoidforge.support.progress import Progress

_ROLES = ("latitude", "longitude", "height")
Compute = Callable[[Floats, Floats, Floats], Sequence[Floats]]


@dataclass(frozen=True)
class PointTask:
    """What a command computes from latitude, longitude and height."""

    names: Sequence[str]
    prepare: Callable[[], Compute]  # Called late: a bad point is reported before a model is read.
    height: str | None = None  # the kind that it needs
    height_is_optional: bool = False
    moves: bool = False  # The first two results are a new latitude and longitude.

    def decimals(self, wanted: int) -> list[int]:
        # Eight decimals of a degree are a millimetre.
        angles = [max(8, wanted + 5)] * 2 if self.moves else []
        return angles + [wanted] * (len(self.names) - len(angles))


def add_where(parser: ArgumentParser, place: str) -> None:
    parser.add_argument("point", nargs="*", metavar=place, help="in degrees and metres")
    group = parser.add_argument_group("or a list of points")
    group.add_argument(
        "--points", type=Path, metavar="FILE|-", help="read the points here, and write CSV"
    )
    for role in _ROLES[: 3 if "HEIGHT" in place else 2]:
        group.add_argument(f"--{role}-column", metavar="NAME", help="its title, or number from 1")
    group.add_argument("--encoding", metavar="NAME", help="for a code page other than cp1252")
    parser.add_argument(
        "--decimals",
        type=int,
        choices=range(16),
        default=3,
        metavar="N",
        help="decimals of the results (default: 3)",
    )


def answer(arguments: Namespace, task: PointTask) -> None:
    if bool(arguments.point) == (arguments.points is not None):
        raise InputError("give either one point, as LAT LON, or a list with --points.")
    if arguments.points is None:
        _answer_point(arguments, task)
    else:
        _answer_list(arguments, task)


def _answer_point(arguments: Namespace, task: PointTask) -> None:
    words = [word.rstrip(",") for word in arguments.point]
    needs_height = task.height and not task.height_is_optional
    if not (3 if needs_height else 2) <= len(words) <= 3:
        form = "LAT LON HEIGHT" if needs_height else "LAT LON [HEIGHT]"
        raise InputError(f"a point is {form}, but {len(words)} values were given.")
    try:
        angles = [parse_angle(word, axis) for word, axis in zip(words, _ROLES[:2], strict=False)]
        height = parse_height(words[2]) if len(words) == 3 else 0.0
    except ValueError as error:
        raise InputError(f"{error}{'' if str(error).endswith('?') else '.'}") from None
    point = coordinates(angles[:1], angles[1:], [height])
    results = [float(values[0]) for values in task.prepare()(*point)]
    decimals = task.decimals(arguments.decimals)
    words = [f"{value:z.{places}f}" for value, places in zip(results, decimals, strict=True)]
    if task.moves:
        print(describe_place(results[0], results[1], decimals[0]), *words[2:])
    else:
        print(describe_place(angles[0], angles[1]), *words)


def _answer_list(arguments: Namespace, task: PointTask) -> None:
    named = {role: name for role in _ROLES if (name := getattr(arguments, f"{role}_column", None))}
    wanted = PointColumns(task.height, task.height_is_optional, named)
    with open_text(arguments.points, arguments.encoding) as text, Progress("points") as progress:
        points = TableReader(text, wanted)
        compute = task.prepare()
        if taken := [name for name in task.names if name in points.layout.titles]:
            notice(f"{text.label} already has a column {taken[0]}; the result is the later one.")
        header = as_csv([[*points.layout.titles, *task.names]])
        done, gaps, first_gap = 0, 0, 0
        for chunk in points.chunks():
            complete = chunk.complete
            results = _results(chunk, complete, compute, len(task.names), text.label)
            rows = with_results(chunk, results, task.decimals(arguments.decimals))
            progress.clear()
            sys.stdout.buffer.write(header + rows)
            if not complete.all():
                first_gap = first_gap or chunk.lines[int(np.argmin(complete))]
                gaps += int((~complete).sum())
            header, done = b"", done + len(complete)
            progress.show(f"{done:,} done")
        sys.stdout.buffer.write(header)
    if gaps:
        more = f", like {gaps - 1:,} more rows" if gaps > 1 else ""
        notice(f"{text.place(first_gap)} has an empty cell and gets an empty result{more}.")


def _results(
    chunk: Chunk, complete: np.ndarray, compute: Compute, count: int, label: str
) -> Floats:
    results = np.full((count, len(complete)), np.nan)
    given = [chunk.values[role][complete] for role in _ROLES if role in chunk.values]
    try:
        results[:, complete] = compute(*coordinates(*given))
    except PointError as error:
        line = chunk.lines[np.flatnonzero(complete)[error.index]]
        raise InputError(f"{label}, line {line}: {error}") from None
    return results
