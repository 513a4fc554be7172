"""GRAVSOFT's text grids, which NGA's WW15MGH.GRD follows.

South, north, west, east and the two steps; then the rows from the north, in free format.
"""

import re
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError
from geoidforge.formats.text.lines import Text, open_text
from geoidforge.formats.text.numbers import ends_in_a_cut_number, parse_block, parse_line
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import check_size
from geoidforge.grid.orientation import oriented_grid
from geoidforge.model.conventions import Conventions
from geoidforge.support.arrays import Floats

# The header's six numbers may span several lines, and must end at the end of a line.
_HEADER = re.compile(rb"\s*((?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:\s+|$)){6})")


def recognises(path: Path, start: bytes) -> bool:
    header = _HEADER.match(start[:400])
    if not header or not re.search(rb"\n\s*$", header[1]):
        return False
    words = [float(word) for word in header[1].split()]
    return len(words) == 6 and words[0] < words[1] and words[2] < words[3] and min(words[4:]) > 0


def all_numbers(text: Text, count: int) -> Floats:
    """Read the rest of a file, which must have `count` numbers.

    Memory is allocated as they come.
    """
    values, filled = np.empty(0), 0
    for block in text.blocks():
        if ends_in_a_cut_number(block):
            raise InputError(f"{text.label} is cut short inside its last number.")
        found = parse_block(block, text.label).values
        filled += len(found)
        if filled <= count:
            values.resize(filled, refcheck=False)
            values[filled - len(found) :] = found
    if filled != count:
        raise InputError(
            f"{text.label} is cut short or damaged: it has {filled:,} numbers, and its header "
            f"implies {count:,}."
        )
    return values


def read(path: Path) -> Grid:
    with open_text(path) as text:
        header, lines = "", text.lines()
        while len(header.split()) < 6:
            header += f" {next(lines).strip()}"
        south, north, west, east, dy, dx = parse_line(header, text.place())
        if max(-south, north) > 90:
            raise InputError(f"{text.place()}: not a grid in latitude and longitude.")
        steps = (north - south) / dy, (east - west) / dx
        check_size(steps[0] + 1, steps[1] + 1, f"{path}: ")
        rows, columns = round(steps[0]) + 1, round(steps[1]) + 1
        values = all_numbers(text, rows * columns).reshape(rows, columns)
    values[values >= 9999] = np.nan
    axes = np.linspace(north, south, rows), np.linspace(west, east, columns)
    return oriented_grid(*axes, values, Description(Conventions()), str(path))
