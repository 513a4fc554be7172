"""Parse lines of numbers: fast if they are well formed, and with an exact message if not."""

import io
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.lines import Block, decode
from geoidforge.support.arrays import Floats, Integers

# Fortran writes D for E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(
    r"([-+]?\d+\.\d+)([-+]\d{3})(?![\d.])|([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([-+]?\d+))?",
    re.ASCII,
)
_PLAIN = bytes.maketrans(b"Dd\t", b"EE ")
# Below this size, importing polars takes longer than parsing without it.
_WORTH_POLARS = 1 << 17
_WIDEST = 200  # characters in a row of coefficients


@dataclass(frozen=True)
class Rows:
    """The numbers of a block's lines, blank lines left out."""

    values: Floats  # all of them, in order
    counts: Integers  # how many each line has
    lines: Integers  # each line's number in the file

    def table(self, columns: int, label: str) -> Floats:
        if len(wrong := np.flatnonzero(self.counts != columns)):
            raise InputError(
                f"{label}, line {self.lines[wrong[0]]}: {self.counts[wrong[0]]:,} numbers where "
                f"{columns:,} are expected. The file is damaged or cut short."
            )
        return self.values.reshape(-1, columns)


def parse_number(word: str) -> float:
    """Read one finite number as Fortran or anything else writes it, or raise ValueError."""
    numbers = _numbers_in(word.replace("−", "-"))
    if len(numbers) != 1:
        raise ValueError(word)
    return numbers[0]


def _numbers_in(word: str) -> list[float]:
    """Return the numbers in a word: in narrow columns a minus sign touches the field before."""
    numbers: list[float] = []
    at = 0
    while at < len(word):
        match = _NUMBER.match(word, at)
        if not match or (numbers and word[at] != "-"):
            raise ValueError(word)
        numbers.append(float(f"{match[1] or match[3]}e{match[2] or match[4] or 0}"))
        if not math.isfinite(numbers[-1]):
            raise ValueError(word)
        at = match.end()
    return numbers


def parse_line(line: str, place: str) -> list[float]:
    numbers = []
    for word in line.replace("−", "-").split():
        try:
            numbers += _numbers_in(word)
        except ValueError:
            hint = " Use spaces between numbers and points in them." if {*word} & {*",;"} else ""
            raise InputError(f"{place}: {excerpt(word)} is not a finite number.{hint}") from None
    return numbers


def parse_block(block: Block, label: str) -> Rows:
    if len(block.data) >= _WORTH_POLARS and (rows := _parse_columns(block) or _parse_plain(block)):
        return rows
    lines = [
        parse_line(decode(line), f"{label}, line {number}")
        for number, line in enumerate(block.data.split(b"\n"), block.line)
    ]
    values = np.array([value for line in lines for value in line], dtype=float)
    return _without_blanks(values, np.array([len(line) for line in lines]), block)


def _without_blanks(values: Floats, counts: Integers, block: Block) -> Rows:
    filled = np.flatnonzero(counts)
    return Rows(values, counts[filled], filled + block.line)


def _parse_columns(block: Block) -> Rows | None:
    """Read lines of one length whose numbers end in the same places, as Fortran writes them."""
    width = block.data.index(b"\n") + 1
    ends = [word.end() for word in re.finditer(rb"\S+", block.data[: min(width, _WIDEST)])]
    if width > _WIDEST or len(block.data) % width or not ends or ends[-1] != width - 1:
        return None
    text = np.frombuffer(block.data, np.uint8).reshape(-1, width)
    if (text[:, ends] != [32] * (len(ends) - 1) + [10]).any() or b"," in block.data:
        return None
    text = text.copy()
    text[:, ends[:-1]] = ord(",")
    for letter in re.finditer(rb"[dD]", block.data[:width]):
        column = text[:, letter.start()]
        column[column == ord(letter[0])] = ord("E")
    values = _with_polars(text.tobytes(), len(ends), ",", "\n")
    if values is None or len(values) != len(text):
        return None
    return _without_blanks(values.ravel(), np.full(len(text), len(ends)), block)


def _with_polars(data: bytes, columns: int, separator: str, end: str) -> Floats | None:
    import polars

    schema = {str(index): polars.Float64 for index in range(columns)}
    options: dict[str, Any] = {"separator": separator, "eol_char": end, "quote_char": None}
    try:
        table = polars.read_csv(io.BytesIO(data), has_header=False, schema=schema, **options)
    except (polars.exceptions.PolarsError, OSError):
        return None
    values = table.to_numpy(order="c")
    return values if np.isfinite(values).all() else None


def _parse_plain(block: Block) -> Rows | None:
    """Parse all words with polars, as one column. Return None if the slow parser is needed."""
    text = np.frombuffer(block.data.translate(_PLAIN), np.uint8)
    line_ends = np.flatnonzero(text < 32)
    if (text[line_ends] != 10).any():
        return None
    ink = text > 32
    word_ends = np.flatnonzero(ink[:-1] > ink[1:]) + 1
    counts = np.diff(np.searchsorted(word_ends, line_ends, side="right"), prepend=0)
    if len(word_ends) == 0:
        return _without_blanks(np.empty(0), counts, block)
    ink[word_ends] = True
    words = np.maximum(text if ink.all() else text[ink], 32)
    values = _with_polars(words.tobytes(), 1, "\n", " ")
    if values is None or len(values) != len(word_ends):
        return None
    return _without_blanks(values.ravel(), counts, block)


def ends_in_a_cut_number(block: Block) -> bool:
    """Tell whether a file stops inside its last number, by comparing it with those above."""
    if not block.unended or block.data[-2:-1].isspace():
        return False
    last_words = [line.split()[-1] for line in block.data.rsplit(b"\n", 9)[-9:] if line.split()]
    if not last_words:
        return False
    *above, last = (
        re.sub(rb"[-+]", b"+", re.sub(rb"\d", b"0", re.sub(rb"^.*(?=\.)|^[-+]?\d*$", b"", word)))
        for word in last_words
    )
    return len(set(above)) == 1 and above[0] != last and above[0].startswith(last)
