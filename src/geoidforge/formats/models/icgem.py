"""ICGEM's .gfc format."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.models.appendix_b import error_kind, model_notes
from geoidforge.formats.models.header import Header
from geoidforge.formats.models.icgem_epochs import KEYS, VariableRows
from geoidforge.formats.models.rows import CoefficientFile, ReadOptions, format_rows
from geoidforge.formats.text.lines import Block, Text, decode
from geoidforge.model.model import Model
from geoidforge.support.output import header_word, write_pieces


def has_keyed_rows(start: bytes) -> bool:
    return bool(re.match(rb"(?i)\s*(gfc|dot|trnd|acos|asin)", start))


def read(text: Text, header: Header, request: ReadOptions) -> CoefficientFile:
    rows, variable = header.collector(request), VariableRows(text.label)
    rows.read(_static_rows(block, text, variable) for block in text.blocks())
    if not variable:
        return header.contents(rows)
    rows.add(*variable.at(request.epoch))
    contents = header.contents(rows)
    return replace(contents, conventions=replace(contents.conventions, evaluated_at=request.epoch))


def _static_rows(block: Block, text: Text, variable: VariableRows) -> Block:
    """Return the numbers of the block's `gfc` rows, and hand its other rows to `variable`."""
    numbers = (b"\n" + block.data).replace(b"\ngfc ", b"\n")[1:]
    if len(block.data) - len(numbers) == 4 * numbers.count(b"\n"):
        return replace(block, data=numbers)
    lines = decode(block.data).split("\n")
    for index, line in enumerate(lines):
        key, rest = (*line.split(None, 1), "", "")[:2]
        cut = block.unended and index == len(lines) - 2 and "gfc".startswith(key.lower())
        if key.lower() in KEYS:
            variable.add(key.lower(), rest, block.line + index)
            rest = ""
        elif key.lower() != "gfc" and key and not cut:
            place = text.place(block.line + index)
            raise InputError(f"{place}: {excerpt(key)} is not one of gfc, {', '.join(KEYS)}.")
        lines[index] = rest
    return replace(block, data="\n".join(lines).encode())


def write(model: Model, path: Path) -> None:
    sigmas = model.sigmas
    fields = {
        "product_type": "gravity_field",
        "modelname": header_word(model.name),
        "earth_gravity_constant": f"{model.gm:.16e}",
        "radius": f"{model.radius:.16e}",
        "max_degree": model.max_degree,
        "errors": (error_kind(model) or "formal") if sigmas else "no",
        "norm": "fully_normalized",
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
    rows = format_rows(columns, first_degree=0, key=b"gfc")
    write_pieces(path, chain(["\n".join(header).encode("ascii")], rows))
