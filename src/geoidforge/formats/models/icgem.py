"""ICGEM's .gfc format."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from statistics import median_high

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.models.appendix_b import error_kind, model_notes
from geoidforge.formats.models.header import Header
from geoidforge.formats.models.icgem_epochs import KEYS, VariableRows
from geoidforge.formats.models.rows import (
    CoefficientFile,
    ReadOptions,
    format_rows,
    normalizing_factors,
)
from geoidforge.formats.text.lines import Block, Text, count_lines, decode
from geoidforge.formats.text.numbers import parse_line
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats
from geoidforge.support.output import header_word, write_pieces

_NUMERIC = b"0123456789+-.eEdD \t\n"
_ROW = re.compile(r"\s*\d+\s+\d+(\s*[-+.\d]\S*){2}")
_COMMENT = re.compile(r"[#!%].*|\s(?![-+−]?\.?\d)\S.*")


def has_keyed_rows(start: bytes) -> bool:
    return bool(re.search(rb"(?im)^\W*(gfct?|dot|trnd|acos|asin)\b", start))


def is_time_variable(start: bytes) -> bool:
    return bool(re.search(rb"(?im)^\W*gfct\s+\d", start))


def read(text: Text, header: Header, request: ReadOptions) -> CoefficientFile:
    rows, variable = header.collector(request), VariableRows(text.label)
    rows.allow_repeats, width = True, _row_width(text.peek())
    rows.read(_static_rows(block, text, variable, width) for block in text.blocks())
    if not variable:
        return header.contents(rows)
    rows.add(*variable.at(request.epoch))
    contents = header.contents(rows)
    return replace(contents, conventions=replace(contents.conventions, evaluated_at=request.epoch))


def _row_width(start: bytes) -> int:
    """Return 6 if the rows have sigmas, and else 4. Any further columns are ignored."""
    widths = []
    for row in re.findall(rb"(?im)^\W*gfc\b(.*)", start[: 1 << 16])[:9]:
        with suppress(InputError):
            sigmas = parse_line(_COMMENT.sub("", " " + decode(row)), "")[4:6]
            widths.append(6 if len(sigmas) == 2 and 0 <= min(sigmas) <= max(sigmas) < 1 else 4)
    return median_high(widths or [6])


def _static_rows(block: Block, text: Text, variable: VariableRows, width: int) -> Block:
    """Return the numbers of the block's `gfc` rows, and hand its other rows to `variable`."""
    numbers = (b"\n" + block.data).replace(b"\ngfc ", b"\n")[1:]
    count, is_ink = count_lines(numbers), np.frombuffer(numbers, np.uint8) > 32
    if (
        len(block.data) - len(numbers) == 4 * count
        and np.count_nonzero(is_ink[:-1] > is_ink[1:]) == width * count
        and not numbers.translate(None, _NUMERIC)
    ):
        return replace(block, data=numbers)
    lines = decode(block.data).split("\n")
    for index, line in enumerate(lines):
        key, rest = (*line.split(None, 1), "", "")[:2]
        place, numbers_only = text.place(block.line + index), _COMMENT.sub("", " " + rest)
        lines[index] = ""
        if key.lower() == "gfc":
            lines[index] = _first_numbers(numbers_only, rest, width, place)
        elif key.lower() in KEYS:
            variable.add(key.lower(), numbers_only, block.line + index)
        elif _ROW.match(line) or (_ROW.match(rest) and not re.match("(?i)[#!%]|comment", key)):
            raise InputError(f"{place}: {excerpt(key)} is not one of gfc, {', '.join(KEYS)}.")
    return replace(block, data="\n".join(lines).encode())


def _first_numbers(numbers: str, whole: str, width: int, place: str) -> str:
    # A minus sign may touch the field before it.
    words = re.sub(r"(?<=\d)(?=-\d*\.)", " ", numbers).split()
    if len(words) < width:
        return whole  # The parser reports the fault when it reads the block.
    # A number split by a stray space would otherwise look like a row with an extra column.
    if len(words) > width and not all("." in word or word == "0" for word in words[2:width]):
        raise InputError(
            f"{place}: {len(words)} numbers where {width} are expected. The file is damaged."
        )
    return " ".join(words[:width])


def _unnormalized_rows(columns: list[Floats], label: str) -> Iterator[bytes]:
    """Yield unnormalized rows.

    Their exponents can have three digits, too many for `format_rows`.
    """
    degree = len(columns[0]) - 1
    values = np.array(columns) / normalizing_factors(degree, label)
    for n, m in zip(*np.tril_indices(degree + 1), strict=True):
        yield f"gfc{n:5d}{m:5d}{''.join(f'{v:25.16e}' for v in values[:, n, m])}\n".encode()


def write(model: Model, path: Path, is_normalized: bool = True) -> None:
    sigmas = model.sigmas
    fields = {
        "product_type": "gravity_field",
        "modelname": header_word(model.name),
        "earth_gravity_constant": f"{model.gm:.16e}",
        "radius": f"{model.radius:.16e}",
        "max_degree": model.max_degree,
        "errors": (error_kind(model) or "formal") if sigmas else "no",
        "norm": "fully_normalized" if is_normalized else "unnormalized",
        "tide_system": model.tide_system,
    }
    header = [
        *model_notes(model),
        "",
        "begin_of_head " + "=" * 60,
        *(f"{key:26}{value}" for key, value in fields.items()),
        "key    L    M    C    S" + ("    sigma C    sigma S" if sigmas else ""),
        "end_of_head " + "=" * 62,
        "",
    ]
    c = model.coefficients.c.copy()
    c[0, 0] = c[0, 0] or 1  # Most formats leave it out.
    columns = [(c, 26, 17), (model.coefficients.s, 26, 17)]
    if sigmas:
        columns += [(sigmas.c, 20, 10), (sigmas.s, 20, 10)]
    if is_normalized:
        rows = format_rows(columns, first_degree=0, key=b"gfc")
    else:
        rows = _unnormalized_rows([values for values, _, _ in columns], model.name)
    write_pieces(path, chain(["\n".join(header).encode("ascii")], rows))
