"""A release's calculator (NGA.SIG.0025 5.9): a page that reads the delivered grid."""

import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoidforge.geoids.identity import states_depths
from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import method_for
from geoidforge.grid.lattice import DEGREE_TOLERANCE, Lattice, describe_bounds
from geoidforge.release.calculator_spellings import spellings
from geoidforge.release.contents import ReleaseFile
from geoidforge.release.pages import render
from geoidforge.release.plain_accuracy import PlainAccuracy

_GTX_HEADER = struct.Struct(">4d2i")  # south, west, their steps, rows, columns
_GTX_NODE_BYTES = 4


def _readable(file: ReleaseFile, lattice: Lattice) -> dict[str, Any]:
    """Return what the calculator needs to find each row in a grid file, and to check it."""
    is_text = file.product == "grid_txt"
    lengths, checksums = [], []
    with file.path.open("rb") as stream:
        if is_text:
            header = stream.readline() + stream.readline()
            west, columns = lattice.west, lattice.columns
        else:
            # For PROJ, a file round the globe may start elsewhere, or lack the repeated column.
            header = stream.read(_GTX_HEADER.size)
            _, west, *_, columns = _GTX_HEADER.unpack(header)
        for _ in range(lattice.rows):
            row = stream.readline() if is_text else stream.read(_GTX_NODE_BYTES * columns)
            lengths.append(len(row))
            checksums.append(zlib.crc32(row))
    return {
        "name": file.name,
        "link": file.link,
        "size": file.size,
        "isText": is_text,
        "firstColumn": round((west - lattice.west) / lattice.longitude_step),
        "headerSize": len(header),
        "lengths": lengths,
        "checksums": checksums,
    }


def _spacing(lattice: Lattice) -> str:
    rows, columns = (f"{step * 60:g}′" for step in (lattice.latitude_step, lattice.longitude_step))
    return rows if rows == columns else f"{rows} by {columns}"


def write_calculator(
    grid: Grid,
    marking: str | None,
    accuracy: PlainAccuracy,
    products: Sequence[ReleaseFile],
    path: Path,
    *,
    has_failed: bool = False,
) -> None:
    """`has_failed` says that a check of the release did not pass."""
    about, lattice = grid.description, grid.lattice
    files = [file for key in ("grid_gtx", "grid_txt") for file in products if file.product == key]
    data = vars(lattice) | {
        "name": about.model_name,
        "area": grid.area,
        "areaInWords": describe_bounds(grid.area),
        "tolerance": DEGREE_TOLERANCE,
        "method": method_for(grid, None),
        "isDepth": states_depths(about),
        "isNormal": about.surface == "quasi-geoid",
        "files": [_readable(file, lattice) for file in files],
    }
    render(
        "calculator.html",
        path,
        grid=grid,
        marking=marking,
        accuracy=accuracy,
        has_failed=has_failed,
        frame=frame_title(about),
        height_system=height_system_title(about),
        spacing=_spacing(lattice),
        data=data,
        spellings=spellings(),
    )
