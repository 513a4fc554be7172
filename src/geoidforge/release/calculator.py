"""A release's calculator (NGA.SIG.0025 5.9): a page that reads the delivered grid."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import method_for
from geoidforge.release.contents import ReleaseFile
from geoidforge.release.pages import render
from geoidforge.release.plain_accuracy import PlainAccuracy

_PROBE_BYTES = 64


def _readable(file: ReleaseFile) -> dict[str, Any]:
    """Return what the calculator needs to find rows in a grid file, and to know it for ours."""
    with file.path.open("rb") as stream:
        lengths = list(map(len, stream)) if file.product == "grid_txt" else None
        stream.seek(start := file.size // 2)
        probe = {"start": start, "bytes": list(stream.read(_PROBE_BYTES))}
    about = {"name": file.name, "link": file.link, "size": file.size}
    return about | {"lines": lengths, "probe": probe}


def write_calculator(
    grid: Grid,
    marking: str | None,
    accuracy: PlainAccuracy,
    products: Sequence[ReleaseFile],
    path: Path,
) -> None:
    preferred = ("grid_gtx", "grid_txt")
    grids = [_readable(file) for key in preferred for file in products if file.product == key]
    data = vars(grid.lattice) | {"area": grid.area, "files": grids}
    data["method"] = method_for(grid, None)
    about = grid.description
    names = {"frame": frame_title(about), "height_system": height_system_title(about)}
    render(
        "calculator.html", path, grid=grid, marking=marking, data=data, accuracy=accuracy, **names
    )
