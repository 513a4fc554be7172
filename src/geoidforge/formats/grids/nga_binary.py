"""NGA's binary grids, from 90°N and 0°E: WW15MGH.DAC, and EGM2008's Und_min files."""

from pathlib import Path

import numpy as np

from geoidforge.formats.grids.binary_values import BinaryValues
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.orientation import oriented_grid
from geoidforge.model.conventions import Conventions

_DAC_SHAPE = 721, 1440  # centimetres in 16 bits
_UND_COLUMNS = (8640, 21600)  # each row a Fortran record, between two counts of its bytes


def _record(start: bytes) -> tuple[str, int] | None:
    """Return the byte order and the columns of an Und_min file."""
    counts = {"<": int.from_bytes(start[:4], "little"), ">": int.from_bytes(start[:4], "big")}
    return next(((order, n // 4) for order, n in counts.items() if n / 4 in _UND_COLUMNS), None)


def recognises(path: Path, start: bytes) -> bool:
    """Recognise either format. The DAC has no header, but its first row is the pole's 13.61 m."""
    return bool(_record(start)) or start[:64] in (
        (1361).to_bytes(2, end) * 32 for end in ("big", "little")
    )


def read(path: Path) -> Grid:
    with path.open("rb") as stream:
        start = stream.read(4)
    if record := _record(start):
        order, columns = record
        shape = columns // 2 + 1, columns
        values = BinaryValues(path, f"{order}f4", 0, shape, padding=1)
    else:
        shape = _DAC_SHAPE
        values = BinaryValues(path, ">i2" if start[0] == 1361 >> 8 else "<i2", 0, shape, 0.01)
    axes = np.linspace(90, -90, shape[0]), np.arange(shape[1]) * 360 / shape[1]
    about = Description(Conventions(), frame="EPSG:4979")
    return oriented_grid(*axes, values, about, str(path), west=-180)
