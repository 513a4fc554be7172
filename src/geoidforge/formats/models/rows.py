"""The rows `n m C S [sigma C, sigma S]` that all text formats for coefficients share."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from geoidforge.errors import InputError, OptionNeededError, notice
from geoidforge.formats.text.digits import fortran_e, fortran_i
from geoidforge.formats.text.lines import Block
from geoidforge.formats.text.numbers import Rows, ends_in_a_cut_number, parse_block
from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics, row_count
from geoidforge.support.arrays import Floats, Integers
from geoidforge.support.limits import MAX_DEGREE
from geoidforge.support.parallel import ordered_map

# Potential coefficients are below 1, and corrections a few centimetres.
LARGEST_COEFFICIENT = 1e6
# EGM2008 and the models that extend it stop at this order, whatever their degree.
_ELLIPSOIDAL_ORDER = 2159
_MOST_REPEATS = 1000  # in a block; more suggests that the whole file was written twice
_ROWS_AT_ONCE = 16_384


@dataclass(frozen=True)
class CoefficientFile:
    """What a coefficient file holds, and what it says about itself."""

    harmonics: Harmonics
    sigmas: Harmonics | None = None
    conventions: Conventions = field(default_factory=Conventions)
    has_header: bool = True
    correction: Harmonics | None = None  # in metres, where the format holds both sets
    companions: tuple[Path, ...] = ()  # other files that were read with it


@dataclass(frozen=True)
class ReadOptions:
    """What the caller wants of a coefficient file."""

    kind: Literal["potential", "correction", "terrain"] = "potential"
    max_degree: int | None = None
    epoch: float | None = None  # the year at which a time-variable model is evaluated

    @property
    def is_potential(self) -> bool:
        return self.kind == "potential"

    def check_degree(self, degree: int, place: str) -> None:
        """A file may go beyond the limit if only its lower degrees are wanted."""
        if min(degree, self.max_degree or degree) > MAX_DEGREE:
            raise OptionNeededError(
                f"{place}: degree {degree:,} exceeds the limit of {MAX_DEGREE:,}.",
                f"To use the lower degrees, pass --max-degree {MAX_DEGREE} or less.",
            )


class RowCollector:
    """Gathers rows in any order, and refuses a set with duplicate, garbled or missing rows."""

    def __init__(
        self, label: str, request: ReadOptions, declared_degree: int | None = None
    ) -> None:
        self.label, self.request, self.declared = label, request, declared_degree
        self._line_of = np.zeros(
            row_count(min(declared_degree or MAX_DEGREE, MAX_DEGREE)), np.int32
        )
        self._tables: list[Floats] = []
        self._columns = 0
        self._highest, self._order, self._last_degree, self._by_degree = -1, 0, 0, True
        self._cut_line: int | None = None
        self.allow_repeats = False  # of a row with identical values

    def read(self, blocks: Iterable[Block]) -> None:
        def parse(block: Block) -> tuple[Rows, Block | None]:
            if not block.unended:
                return parse_block(block, self.label), None
            whole = block.data[: block.data.rfind(b"\n", 0, -1) + 1]
            return parse_block(Block(block.line, whole), self.label), block

        for rows, last in ordered_map(parse, blocks):
            self._add_rows(rows)
            if last:
                self._add_unended_line(last)

    def _add_unended_line(self, block: Block) -> None:
        """Accept a last line without a line end, unless it is shorter than the others."""
        start = block.data.rfind(b"\n", 0, -1) + 1
        line = Block(block.line + block.data.count(b"\n", 0, start), block.data[start:])
        try:
            rows = parse_block(line, self.label)
            cut = ends_in_a_cut_number(block) or bool((rows.counts < self._columns).any())
        except InputError:
            if not line.data.rstrip().endswith(tuple(bytes([c]) for c in b"eEdD+-.")):
                raise
            cut = True
        if cut:
            self._cut_line = line.line
        else:
            self._add_rows(rows)

    def _add_rows(self, rows: Rows) -> None:
        if len(rows.lines) == 0:
            return
        if not self._columns:
            self._columns = int(rows.counts[0])
            is_correction = self.request.kind == "correction"
            if self._columns not in ((4,) if is_correction else (4, 6, 8)):
                wanted = "n, m, CC and CS" if is_correction else "n, m, C, S and any sigmas"
                kind = "correction" if is_correction else "coefficient"
                raise InputError(
                    f"{self.label}, line {rows.lines[0]}: {self._columns} numbers, but a row of a "
                    f"{kind} file has {wanted}."
                )
        self.add(rows.table(self._columns, self.label), rows.lines)

    def add(self, table: Floats, lines: Integers) -> None:
        """Take rows of degree, order, C, S and any sigmas."""
        if self._tables and self._tables[0].shape[1] != min(table.shape[1], 6):
            raise InputError(f"{self.label}, line {lines[0]}: only some of the rows have sigmas.")
        n, m = self._degrees_and_orders(table, lines)
        if (beyond := n > MAX_DEGREE).any():
            self.request.check_degree(int(n[beyond][0]), f"{self.label}, line {lines[beyond][0]}")
            table, lines, n, m = table[~beyond], lines[~beyond], n[~beyond], m[~beyond]
            if not len(table):
                return
        index = n * (n + 1) // 2 + m
        earlier = self._line_of[index]
        self._line_of[index[::-1]] = lines[::-1]
        first = np.where(earlier > 0, earlier, self._line_of[index])
        for count, i in enumerate(np.flatnonzero(first != lines)):
            if not (self.allow_repeats and count < _MOST_REPEATS and self._agrees(table, int(i))):
                raise InputError(
                    f"{self.label}, line {lines[i]}: degree {n[i]}, order {m[i]} is a duplicate of "
                    f"line {first[i]}."
                )
        self._by_degree &= bool((np.diff(n[first == lines], prepend=self._last_degree) >= 0).all())
        self._last_degree = int(n[first == lines].max(initial=self._last_degree))
        self._highest = max(self._highest, int(n.max()))
        self._order = max(self._order, int(m.max()))
        wanted = self.request.max_degree
        self._tables.append(table[:, :6] if wanted is None else table[n <= wanted, :6])

    def _agrees(self, table: Floats, index: int) -> bool:
        row = table[index, :6]
        twins = (t[(t[:, 0] == row[0]) & (t[:, 1] == row[1]), :6] for t in (*self._tables, table))
        return all((twin == row).all() for twin in twins)

    def _degrees_and_orders(self, table: Floats, lines: Integers) -> tuple[Integers, Integers]:
        n, m = table[:, 0], table[:, 1]
        bad = (m < 0) | (m > n) | (n != np.rint(n)) | (m != np.rint(m)) | (n > 1e9)
        high = n > (np.inf if self.declared is None else self.declared)
        huge = ~(np.abs(table[:, 2:]) < LARGEST_COEFFICIENT)
        if bad.any() or high.any() or huge.any():
            i = np.argmax(bad | high | huge.any(axis=1))
            place = f"{self.label}, line {lines[i]}"
            if bad[i]:
                raise InputError(f"{place}: {n[i]:g} and {m[i]:g} are not a degree and an order.")
            if not high[i]:
                value = table[i, 2 + np.argmax(huge[i])]
                raise InputError(f"{place}: {value:g} is too large for a coefficient or a sigma.")
            raise InputError(f"{place}: degree {n[i]:g}, but the header declares {self.declared}.")
        return n.astype(np.int64), m.astype(np.int64)

    def finish(self) -> tuple[Harmonics, Harmonics | None]:
        """Return the coefficients, and their sigmas unless these are absent or all zero."""
        if self._highest < (2 if self.request.is_potential else 0):
            raise InputError(f"{self.label} holds no coefficients. It may be cut short.")
        degree = self._highest if self.declared is None else self.declared
        asked = self.request.max_degree is not None and self.request.max_degree <= degree
        degree = min(degree, self.request.max_degree or degree)
        self._require_complete(degree)
        if self._cut_line and not asked:
            raise OptionNeededError(
                f"{self.label}, line {self._cut_line}: the file is cut short inside this line.",
                self._way_out(degree),
            )
        squares = np.zeros((self._tables[0].shape[1] - 2, degree + 1, degree + 1))
        while self._tables:
            table = self._tables.pop()
            index = (table[:, 0] * (degree + 1) + table[:, 1]).astype(np.int64)
            for square, column in zip(squares, table.T[2:], strict=True):
                square.ravel()[index] = column
        squares[1::2, :, 0] = 0  # sin 0λ has no coefficient
        if len(squares) == 4 and squares[2:].any():
            return Harmonics(squares[0], squares[1]), Harmonics(squares[2], squares[3])
        return Harmonics(squares[0], squares[1]), None

    def _way_out(self, degree: int) -> str:
        if degree < 2 or self.request.kind == "terrain":
            return ""
        return f"To use what is there, pass --max-degree {degree}."

    def _require_complete(self, degree: int) -> None:
        missing = self._line_of[: row_count(degree)] == 0
        if self.request.is_potential:
            # Degrees 0 and 1 are not used, and EGM84 omits (2,1), which its choice of axes makes
            # zero.
            missing[[0, 1, 2, 4]] = False
        elif self.request.kind == "correction" and degree >= 2 and missing[:3].all():
            missing[:3] = False  # as in NGA.SIG.0025 Table B-5
            notice(f"{self.label} starts at degree 2; degrees 0 and 1 are taken as zero.")
        # If a file sorted by degree stops at an order below its degree, the model is limited in
        # order, and the file is not cut short.
        if (self._by_degree and 2 <= self._order < self._highest - 1) or (
            self._order == _ELLIPSOIDAL_ORDER < self._highest - 1
        ):
            for n in range(self._order + 1, degree + 1):
                missing[row_count(n - 1) + self._order + 1 : row_count(n)] = False
        if not (count := np.count_nonzero(missing)):
            return
        first = int(np.argmax(missing))
        n = (math.isqrt(8 * first + 1) - 1) // 2
        m = first - row_count(n - 1)
        if self._by_degree and not self._line_of[first:].any():
            declared = "" if self.declared is None else f", but its header declares {self.declared}"
            raise OptionNeededError(
                f"{self.label} is cut short: it ends before degree {n}, order {m}{declared}.",
                self._way_out(n - 1),
            )
        more = f" and {count - 1:,} more" if count > 1 else ""
        raise OptionNeededError(
            f"{self.label} lacks the row of degree {n}, order {m}{more}: it is damaged or "
            "cut short.",
            self._way_out(n - 1),
        )


def fully_normalized(harmonics: Harmonics, norm: str, label: str) -> Harmonics:
    """Convert "semi" (Schmidt) or "none" (NGA.SIG.0025 Table A-1) to full normalization."""
    if norm == "full":
        return harmonics
    if norm == "semi":
        return harmonics.scaled(1 / np.sqrt(2 * np.arange(harmonics.degree + 1)[:, None] + 1))
    converted = harmonics.scaled(normalizing_factors(harmonics.degree, label))
    if max(np.abs(converted.c).max(), np.abs(converted.s).max()) >= LARGEST_COEFFICIENT:
        raise InputError(f"{label} says that it is unnormalized, but its values are too large.")
    return converted


def normalizing_factors(degree: int, label: str) -> Floats:
    """Return what takes unnormalized coefficients to fully normalized ones."""
    n, m = np.arange(degree + 1)[:, None], np.arange(degree + 1)
    if degree > 140:
        raise OptionNeededError(
            f"{label}: unnormalized coefficients above degree 140 are too small for double "
            "precision.",
            "Pass --max-degree 140, or use a normalized file.",
        )
    root_factorial = np.cumprod(np.sqrt(np.maximum(np.arange(2 * degree + 1), 1)))
    ratio = root_factorial[n + m] / root_factorial[np.abs(n - m)]
    return ratio / np.sqrt(np.where(m == 0, 1, 2) * (2 * n + 1))


def format_rows(
    columns: Sequence[tuple[Floats | None, int, int]], first_degree: int, key: bytes = b""
) -> Iterator[bytes]:
    """Yield rows of I5, I5 and an Ew.d for each (square array or None for zeros, w, d)."""
    degree = max(len(values) for values, _, _ in columns if values is not None) - 1

    def format_some(degrees: range) -> bytes:
        n = np.repeat(degrees, np.add(degrees, 1))
        m = np.concatenate([np.arange(each + 1) for each in degrees])
        fields = [np.frombuffer(key, np.uint8)[None], fortran_i(n, 5), fortran_i(m, 5)]
        fields += [
            fortran_e(np.zeros(1) if values is None else values[n, m], width, digits)
            for values, width, digits in columns
        ]
        fields.append(np.frombuffer(b"\n", np.uint8)[None])
        return np.hstack([np.broadcast_to(f, (len(n), f.shape[1])) for f in fields]).tobytes()

    step = math.ceil(_ROWS_AT_ONCE / (degree + 1))
    starts = range(first_degree, degree + 1, step)
    return ordered_map(format_some, (range(n, min(n + step, degree + 1)) for n in starts))
