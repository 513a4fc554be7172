"""Write a grid in another format, with the same nodes and metadata."""

import re
from dataclasses import replace
from pathlib import Path

from geoidforge.errors import InputError, notice
from geoidforge.formats.grids.grid_formats import format_for, read_grid, write_grid
from geoidforge.geoids.stated_references import with_references
from geoidforge.grid.grid import Grid
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.operations.grid_recognition import recognised
from geoidforge.support.inputs import refuse_overwriting


def _require_one_lattice(grid: Grid) -> None:
    """Refuse to drop another producer's subgrids, which are part of the geoid.

    geoidforge's own only improve bilinear interpolation, so they are dropped with a notice.
    """
    if not grid.subgrids:
        return
    fault = f"{grid.label} has {len(grid.subgrids):,} subgrids, and the result can hold one grid"
    if grid.is_foreign:
        raise InputError(
            f"{fault}. Without them it would be another geoid. To convert one of them, take it out "
            "first, as with gdal_translate GTIFF_DIR:1:FILE one.tif."
        )
    notice(f"{fault}. Without them, the bilinear formula is further from the model.")


def convert_grid(
    source: Path,
    output: Path,
    frame: str | None = None,
    height_system: str | None = None,
    method: str | None = None,
) -> None:
    """`frame`, `height_system` and `method` replace what the grid states. No value is changed."""
    format_for(output)  # Refuse a wrong suffix before a large grid is read.
    grid = recognised(read_grid(source))
    refuse_overwriting([output])
    about = grid.description
    if about.quantity != GEOID_HEIGHT and height_system is not None:
        raise InputError(f"{grid.label} holds {about.quantity.name}, which has no height system.")
    _require_one_lattice(grid)
    about = with_references(about, frame, height_system)
    if method:
        if (stated := about.method or about.other_method) not in (None, method):
            notice(f"{grid.label} states {stated} interpolation, and {method} takes its place.")
        about = replace(about, method=method, other_method=None)
    if not about.conventions.model_name:  # Survey software lists a geoid by its name.
        name = Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", source.name)).stem
        about = replace(about, conventions=replace(about.conventions, model_name=name or None))
    attribution = grid.stated_attribution or None
    write_grid(replace(grid, description=about, attribution=attribution), output)
