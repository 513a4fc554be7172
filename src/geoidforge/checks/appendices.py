"""Check delivered files strictly against Appendices B and C. The readers are more lenient.

Each function raises InputError at the first departure.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.text.lines import count_lines

_PRINTABLE = bytes(range(32, 127)) + b"\n"
_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_INDICES = rb"(?=[ 0]{10}) +0+ +0+"
_VALUE = rb"   [ -]0\.0{15}E[-+]00"
_SIGMA = rb"   [ -]0\.0{10}E[-+]00"
_KEYS = ("model_name", "product_type", "earth_gravity_constant", "radius", "max_degree", "key")
_LATITUDE, _LONGITUDE = r"-?\d\d\.\d{6}", r"-?\d{3}\.\d{6}"
_GRID_HEADER = re.compile(
    rf"(\S+ ){{7}}(GLOBAL|LOCAL) ({_LATITUDE} ){{2}}({_LONGITUDE} ){{2}}\d+\.\d{{3}}\n".encode()
)


def _blocks(path: Path) -> Iterator[tuple[int, bytes]]:
    """Yield whole lines of printable ASCII, with the number of the first."""
    line = 1
    with path.open("rb") as stream:
        while data := stream.read(1 << 18) + stream.readline():
            codes = np.frombuffer(data, np.uint8)
            if np.count_nonzero(codes - 32 > 94) != count_lines(data):  # below 32 wraps round
                others = data.translate(None, _PRINTABLE)
                where = line + data.count(b"\n", 0, data.index(others[0]))
                raise InputError(f"{path}, line {where}: byte {others[0]} is not printable ASCII")
            yield line, data
            line += count_lines(data)


def require_appendix_b(path: Path, degree: int, is_correction: bool) -> None:
    first = 0 if is_correction else 2
    record = re.compile(_INDICES + _VALUE * 2 + _SIGMA * (0 if is_correction else 2))
    records = 0
    for line, data in _blocks(path):
        if line == 1:
            header, _, data = data.partition(b"\nend_of_head=====\n")
            _require_header(path, header.decode(), is_correction)
            line += header.count(b"\n") + 2
            if data[:10] != b"%5d%5d" % (first, 0):
                raise InputError(f"{path}, line {line}: the first record is not ({first}, 0)")
        shapes = data.translate(_SHAPE).splitlines()
        if wrong := [shapes.index(shape) for shape in set(shapes) if not record.fullmatch(shape)]:
            raise InputError(f"{path}, line {line + min(wrong)}: not in the columns of Table B-2")
        records += len(shapes)
    if records != (expected := sum(range(first + 1, degree + 2))):
        raise InputError(f"{path} has {records:,} records, not {expected:,}")


def _require_header(path: Path, header: str, is_correction: bool) -> None:
    keys = [line.partition(" ")[0] for line in header.split("\n")]
    if keys[0] != "begin_of_head=====":
        raise InputError(f"{path}, line 1: not begin_of_head=====")
    for key in (*_KEYS, "tide_system", "notes", *(() if is_correction else ("errors", "norm"))):
        if key not in keys:
            raise InputError(f"{path}: the header has no {key}")


def require_appendix_c(path: Path, decimals: int) -> None:
    """Check the header's layout and the number format. The reader checks the rows and columns."""
    for line, data in _blocks(path):
        if line == 1:
            header, notes, data = (*data.split(b"\n", 2), b"", b"")[:3]
            if not _GRID_HEADER.fullmatch(header + b"\n") or not notes.strip():
                raise InputError(f"{path}, line 1: the header is not as C.3 lays it out")
            line += 2
        if not _is_fixed_point(np.frombuffer(b"\n" * (decimals + 2) + data, np.uint8), decimals):
            _refuse_word(path, line, data, decimals)


def _is_fixed_point(text: np.ndarray, decimals: int) -> bool:
    """Tell quickly whether all numbers are fixed-point. `text` starts with newlines as padding."""
    start = decimals + 2

    def before(marks: np.ndarray, places: int) -> np.ndarray:
        return marks[start - places : len(text) - places]

    gap, point, minus, digit, zero = text <= 32, text == 46, text == 45, text - 48 < 10, text == 48
    wrong = before(gap, 0) != before(point, decimals + 1)
    wrong |= before(point, 0) & ~before(digit, 1)
    wrong |= before(minus, 0) & ~before(gap, 1)
    wrong |= ~before(gap | point | minus | digit, 0)
    negative_zero = before(minus, decimals + 2) & before(zero, decimals + 1)
    for place in range(decimals):
        wrong |= before(point, place + 1) & ~before(digit, 0)
        negative_zero = negative_zero & before(zero, place)
    return not (wrong | negative_zero).any()


def _refuse_word(path: Path, line: int, data: bytes, decimals: int) -> None:
    for number, text in enumerate(data.decode().splitlines(), line):
        for word in text.split(" "):
            if not re.fullmatch(rf"(?!-0\.0*$)-?\d+\.\d{{{decimals}}}", word):
                raise InputError(f"{path}, line {number}: {excerpt(word)} is not as 5.1.5 asks")
