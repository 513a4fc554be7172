"""Normal equations in SINEX 2: N (x - x0) = b, where CN and SN are potential coefficients.

A coefficient has its degree in the site code and its order in the solution number. The format has
no place for GM, radius and tide system; by custom they are in FILE/COMMENT, under ICGEM's keys.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.lines import Block, Text, count_lines, decode, open_text
from geoidforge.formats.text.numbers import parse_block, parse_number
from geoidforge.model.conventions import Conventions
from geoidforge.support.arrays import Floats
from geoidforge.support.limits import MAX_PARAMETERS

Term = tuple[str, int, int]  # "C" or "S", degree and order
_VECTOR, _MATRIX = "SOLUTION/NORMAL_EQUATION_VECTOR", "SOLUTION/NORMAL_EQUATION_MATRIX"
_STARTS, _COMMENT, _STATISTICS = "SOLUTION/APRIORI", "FILE/COMMENT", "SOLUTION/STATISTICS"
# A key with one value on a line of its own. Other lines are free text.
_STATED = {
    "gm": r"(?:earth[_ ]gravity[_ ]constant|gm)[\s:=]+(\d[\d.]*[ed]\+?\d+|\d{9,}\.?\d*)(?: *m\S*)?",
    "radius": r"radius[\s:=]+(\d[\d.]*[ed]\+?\d+|\d{6,}\.?\d*)(?: *m)?",
    "tide_system": r"tide[_ ]system[\s:=]+(tide.free|(?:zero|mean).tide|\S+$)(?:\s*[(#].*)?",
}
_Lines = list[tuple[int, str]]


@dataclass(frozen=True, eq=False)
class Sinex:
    label: str
    terms: list[Term | None]  # None for any other parameter
    matrix: Floats
    vector: Floats
    starts: Floats
    conventions: Conventions
    observations: int | None
    unknowns: int | None  # including those that its producer eliminated
    squares: float | None  # the weighted sum of (observed - computed)²


class _Matrix:
    """Takes lines of row, column and up to three values of one triangle."""

    def __init__(self, size: int, label: str) -> None:
        self.size, self._label = size, label
        self._waiting: list[Block] = []

    @cached_property
    def values(self) -> Floats:
        return np.zeros((self.size, self.size))  # Zeros may be left out.

    def add(self, block: Block, is_size_proven: bool) -> None:
        """Add lines.

        They are held back until the file has listed as many parameters as it claims.
        """
        if is_size_proven:
            self._enter(block)
        else:
            self._waiting.append(block)

    def _enter(self, block: Block) -> None:
        rows, size = parse_block(block, self._label), self.size
        self._refuse((rows.counts < 3) | (rows.counts > 5), rows.lines, "not 3 to 5 numbers")
        starts = np.cumsum(rows.counts) - rows.counts
        i, j = rows.values[starts], rows.values[starts + 1]
        outside = (np.minimum(i, j) < 1) | (np.maximum(i, j + rows.counts - 3) > size)
        self._refuse(outside | (i % 1 > 0) | (j % 1 > 0), rows.lines, "no such parameter")
        line = np.repeat(np.arange(len(i)), rows.counts - 2)
        place = np.delete(np.arange(len(rows.values)), np.append(starts, starts + 1))
        row, column = i[line] - 1, j[line] + (place - starts[line] - 2) - 1
        values = rows.values[place]
        # Some writers fill the last line of a row with zeros beyond the diagonal.
        kept = np.flatnonzero(values)
        index = (np.maximum(row, column) * size + np.minimum(row, column)).astype(np.int64)[kept]
        again = np.ones(len(index), bool)
        again[np.unique(index, return_index=True)[1]] = False
        again |= self.values.ravel()[index] != 0
        self._refuse(again, rows.lines[line[kept]], "this element is given twice")
        self.values.ravel()[index] = values[kept]

    def _refuse(self, bad: np.ndarray, lines: np.ndarray, cause: str) -> None:
        if bad.any():
            raise InputError(f"{self._label}, line {lines[np.argmax(bad)]}: {cause}.")

    def finish(self) -> Floats:
        for block in self._waiting:
            self._enter(block)
        for row in range(self.size):  # Row by row, so that there is no second matrix.
            given = np.flatnonzero(self.values[row, :row])
            self.values[given, row] = self.values[row, given]
        return self.values


def _size(text: Text) -> int:
    words = next((line for line in text.lines() if line.strip()), "").upper().split()
    if len(words) < 9 or words[0] != "%=SNX" or not re.fullmatch(r"\d{1,20}", words[8]):
        raise InputError(f"{text.place(text.line or 1)}: not the %=SNX header of a SINEX file.")
    if not 0 < (size := int(words[8])) <= MAX_PARAMETERS:
        raise InputError(
            f"{text.place()}: {size:,} parameters, but only 1 to {MAX_PARAMETERS:,} are allowed."
        )
    return size


def _is_free_text(line: bytes, section: str | None) -> bool:
    """A comment may begin with any mark, and a ruled line may stand anywhere."""
    is_keyword = re.match(rb"(?i)[-+][A-Z]+/[A-Z_]+( [A-Z]( \w+)?)?\s*$|%ENDSNX", line)
    return (section == _COMMENT and not is_keyword) or not line.strip(b"-+= \n")


def _sections(text: Text, matrix: _Matrix) -> dict[str, _Lines]:
    """Return the lines of each section, except those of the matrix, which go to `matrix`."""
    sections: dict[str, _Lines] = {}
    name = None
    for block in text.blocks():
        line = block.line
        for piece in re.split(rb"(?m)^([-+*%].*\n)", block.data):
            mark, title = piece[:1], decode(piece[1:60]).upper().split()[:1]
            if mark == b"%" and not name and piece.upper().startswith(b"%ENDSNX"):
                return sections
            if mark == b"+" and not name and title and title[0] not in sections:
                sections[name := title[0]] = []
            elif mark == b"-" and title == [name]:
                name = None
            elif mark in (b"+", b"-", b"%") and not _is_free_text(piece, name):
                raise InputError(f"{text.place(line)}: {excerpt(decode(piece))} is out of place.")
            elif name == _MATRIX and mark not in (b"*", b"+", b"-"):
                matrix.add(Block(line, piece), len(sections.get(_VECTOR, ())) >= matrix.size)
            elif name == _COMMENT or (name and mark not in (b"*", b"+", b"-")):
                numbered = enumerate(decode(piece).split("\n"), line)
                sections[name] += [(number, each) for number, each in numbered if each.strip()]
            line += count_lines(piece)
    raise InputError(f"{text.label} is cut short: it does not end with %ENDSNX.")


def _vector(lines: _Lines, size: int, label: str, name: str) -> tuple[list[Term | None], Floats]:
    terms: list[Term | None] = [None] * size
    values = np.full(size, np.nan)
    for number, line in lines:
        # Split by columns, because a field may be blank. If all fields are there, split by words,
        # because some writers do not keep to the columns.
        words = [line[1:6], line[7:13], line[14:18], "", line[22:26], "", "", "", line[47:68]]
        if len(line.split()) == (9 if name == _VECTOR else 10):
            words = line.split()
        try:
            index, kind = int(words[0]) - 1, words[1].strip().upper()
            if not (0 <= index < size and np.isnan(values[index])):
                raise ValueError
            values[index] = parse_number(words[8].strip())
            if kind in ("CN", "SN"):
                terms[index] = kind[0], int(words[2]), int(words[4])
                if not 0 <= int(words[4]) <= int(words[2]):
                    raise ValueError
        except ValueError:
            raise InputError(
                f"{label}, line {number}: this row of {name} is malformed, or repeats a parameter."
            ) from None
    return terms, values


def _statistic(lines: _Lines, title: str, label: str) -> float | None:
    for number, line in lines:
        if " ".join(line.upper().split()).startswith(title):
            try:
                return parse_number(" ".join(line.split()[len(title.split()) :]))
            except ValueError:
                raise InputError(f"{label}, line {number}: {title} is not a number.") from None
    return None


def _conventions(lines: _Lines, label: str) -> Conventions:
    stated = {}
    for (_, line), (key, pattern) in product(lines, _STATED.items()):
        if found := re.fullmatch(pattern, line.strip("* \t").lower()):
            stated[key] = found[1] if key == "tide_system" else found[1].replace("d", "e")
    return Conventions.from_text(stated, f"{label}, {_COMMENT}: ")


def last_degree(path: Path) -> int:
    """Return the highest degree of a file's coefficients, without reading its matrix."""
    degrees = [2]
    with open_text(path) as text:
        for block in text.blocks():
            degrees += map(int, re.findall(rb"(?mi)^\s+\d+\s+[CS]N\s+(\d{1,4})\s", block.data))
            if len(degrees) > 1 and f"+{_MATRIX}".encode() in block.data:
                break
    return max(degrees)


def read(path: Path) -> Sinex:
    with open_text(path) as text:
        size, label = _size(text), text.label
        sections = _sections(text, matrix := _Matrix(size, label))
    if missing := [name for name in (_STARTS, _VECTOR, _MATRIX) if name not in sections]:
        raise InputError(f"{label} has no {missing[0]}, so it holds no normal equations.")
    terms, vector = _vector(sections[_VECTOR], size, label, _VECTOR)
    started, starts = _vector(sections[_STARTS], size, label, _STARTS)
    if np.isnan(vector).any():
        raise InputError(f"{label}: {_VECTOR} lacks parameter {np.argmax(np.isnan(vector)) + 1}.")
    if wrong := [i for i, term in enumerate(terms) if term != started[i]]:
        raise InputError(
            f"{label}: {_STARTS} lacks parameter {wrong[0] + 1}, or gives it another type, degree "
            f"or order than {_VECTOR} does."
        )
    if not (named := [term for term in terms if term]) or len(set(named)) < len(named):
        raise InputError(f"{label} must have CN or SN parameters, and each of them once.")
    observations, unknowns, squares = (
        _statistic(sections.get(_STATISTICS, []), title, label)
        for title in ("NUMBER OF OBSERVATIONS", "NUMBER OF UNKNOWNS", "WEIGHTED SQUARE SUM OF O-C")
    )
    conventions = _conventions(sections.get(_COMMENT, []), label)
    return Sinex(
        label,
        terms,
        matrix.finish(),
        vector,
        starts,
        conventions,
        observations=int(observations) if observations else None,
        unknowns=int(unknowns) if unknowns else None,
        squares=squares,
    )
