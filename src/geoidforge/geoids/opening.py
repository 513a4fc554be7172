"""The one place where a model or a grid becomes a geoid, on the datum that points are on.

Each kind is imported when it is needed, so that a look-up in a grid loads no synthesis.
"""

from typing import TYPE_CHECKING

from geoidforge.errors import InputError, excerpt
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Grid
from geoidforge.model.model import Model

if TYPE_CHECKING:
    from geoidforge.wgs84.datum_catalogue import Datum


def local_datum(code: "str | Datum | None") -> "Datum | None":
    """Return the datum of a code or a file, or None for WGS 84."""
    if not code:
        return None
    from geoidforge.wgs84.datums import as_datum

    datum = as_datum(code)
    return datum if datum.route else None


def refuse_idle_method(method: str | None, has_grid: bool) -> None:
    if method and not has_grid:
        raise InputError("--method goes with --grid; a model is not interpolated.")


def geoid_of(
    source: Model | Grid, method: str | None = None, datum: "Datum | None" = None
) -> Geoid:
    """`method` is for a grid. `datum` is that of the points, or None for WGS 84."""
    geoid: Geoid
    if isinstance(source, Model):
        from geoidforge.geoids.series_geoid import SeriesGeoid

        geoid = SeriesGeoid(source)
    else:
        from geoidforge.geoids.grid_geoid import GridGeoid

        geoid = GridGeoid(source, method)
    own_datum = geoid.description.local_datum
    if own_datum and own_datum != (datum and datum.code):
        how = " by the .json file with that code" if own_datum.startswith("fitted-") else ""
        raise InputError(
            f"{geoid.label} is on the datum {excerpt(own_datum)}, not on WGS 84. Use it only for "
            f"points on that datum, which --datum must name{how}."
        )
    if datum and not own_datum:
        from geoidforge.geoids.local_geoid import LocalGeoid

        return LocalGeoid(geoid, datum)
    return geoid
