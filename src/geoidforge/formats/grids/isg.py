"""The text grids of the International Service for the Geoid: versions 1.0 to 2.0 are read.

GDAL finds the header only near the start of a file, and ignores its frame and its unit.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.formats.grids import cf
from geoidforge.formats.grids.gravsoft import all_numbers
from geoidforge.formats.grids.isg_header import NO_DATA, description_of, header_of, read_fields
from geoidforge.formats.grids.side_file import with_side_file, write_with_side_file
from geoidforge.formats.text.lines import Text, open_text
from geoidforge.grid.grid import Grid
from geoidforge.grid.lattice import check_size
from geoidforge.grid.orientation import oriented_grid
from geoidforge.support.arrays import Floats

# A step of less than a degree can lack the degrees, and the minutes too.
_DMS = re.compile(r"([-+]?)(?:(\d+)[^\d.'′’]+)?(?:(\d+)['′’]\s*)?([\d.]+)[\"″”']*")
_NEARLY_WHOLE = 0.01  # arc seconds; a step further from a whole number is no rounded one
_MOST_NODES_A_POINT = 20  # A sparse file with more nodes per point is taken as scattered points.

# Latitudes, longitudes, and the values there.
_Nodes = tuple[Floats, Floats, Floats]


def recognises(path: Path, start: bytes) -> bool:
    """Recognise the header. Zero bytes are dropped first, because the text may be UTF-16."""
    _, begins, header = start.replace(b"\0", b"").lower().partition(b"begin_of_head")
    return bool(begins and re.search(rb"[\r\n][ \t]*(isg format|nrows)\s*[=:]", header))


def _fingerprint(fields: Mapping[str, str]) -> bytes:
    """Return a form of the header that does not depend on its line ends or its encoding."""
    return repr(sorted(fields.items())).encode()


def _rows(grid: Grid, header: str) -> Iterator[bytes]:
    yield header.encode()
    line = " ".join(["%10.4f"] * grid.lattice.columns) + "\n"
    for rows in grid.lattice.bands():
        values = grid.with_gaps(rows).round(4) + 0.0  # no negative zero
        values[~np.isfinite(values)] = NO_DATA
        yield "".join(line % tuple(row.tolist()) for row in values).encode()


def write(grid: Grid, path: Path) -> None:
    """A side file has what the header cannot hold: long names, and a model's conventions."""
    header = header_of(grid)
    fingerprint = _fingerprint(read_fields(header.splitlines()))
    write_with_side_file(grid, path, _rows(grid, header), fingerprint)


def _degrees(text: str) -> float:
    """Read decimal degrees, or degrees, minutes and seconds."""
    is_decimal = re.fullmatch(r"[-+.\deE]+", text)
    if not is_decimal and (parts := _DMS.fullmatch(text)):
        size = int(parts[2] or 0) + int(parts[3] or 0) / 60 + float(parts[4]) / 3600
        return -size if parts[1] == "-" else size
    return float(text)


def _nodes(fields: Mapping[str, str], axis: str, count: int, path: Path) -> Floats:
    """Return an axis's nodes.

    The limits may be cell edges or nodes; the step and count show which.
    """
    low, high = (_degrees(fields[f"{axis} {end}"]) for end in ("min", "max"))
    if axis == "lon" and low - high > 180:  # across the antimeridian, as from 176 to -178
        high += 360
    stated = fields[f"delta {axis}"]
    decimals = re.fullmatch(r"\d*\.(\d+)", stated)
    slack = 10.0 ** -min(len(decimals[1]), 10) if decimals else 1 / 3600
    steps = {cells: (high - low) / cells for cells in (count, count - 1)}
    fitting = [cells for cells, step in steps.items() if abs(step - _degrees(stated)) <= slack]
    if not fitting:
        raise InputError(f"{path} is damaged: its {axis} limits do not fit its step and its count.")

    # The Service's own reader takes the limits for edges before version 2.0, and then for nodes.
    by_version = count if fields.get("isg format", "1.0").startswith("1") else count - 1

    def misfit(cells: int) -> tuple[bool, float, bool]:
        """Rank a reading, because a rounded step may fit both.

        Precedence: the stated step itself, a whole number of arc seconds, the version's rule.
        """
        is_rounded = abs(steps[cells] - _degrees(stated)) > 1e-9
        seconds = steps[cells] * 3600
        return is_rounded, min(abs(seconds - round(seconds)), _NEARLY_WHOLE), cells != by_version

    cells = min(fitting, key=misfit)
    inset = steps[cells] / 2 if cells == count else 0
    return np.linspace(low + inset, high - inset, count)


def _counts(fields: Mapping[str, str], path: Path) -> tuple[int, int]:
    rows, columns = int(fields["nrows"]), int(fields["ncols"])
    if min(rows, columns) < 2:
        raise InputError(f"{path} needs at least two rows and two columns.")
    return rows, columns


def _read_rows(text: Text, fields: Mapping[str, str], path: Path) -> _Nodes:
    ordering = fields.get("data ordering", "N-to-S, W-to-E")
    order = re.fullmatch(r"(ntos|ston)(wtoe|etow)", re.sub(r"\W", "", ordering.lower()))
    if not order:
        raise InputError(f"{path}: its data ordering, {excerpt(ordering)}, is not known.")
    rows, columns = _counts(fields, path)
    check_size(rows, columns, f"{path}: ")
    latitudes = _nodes(fields, "lat", rows, path)[:: -1 if order[1] == "ntos" else 1]
    longitudes = _nodes(fields, "lon", columns, path)[:: 1 if order[2] == "wtoe" else -1]
    return latitudes, longitudes, all_numbers(text, rows * columns).reshape(rows, columns)


def _points(text: Text, count: int, is_dms: bool) -> Floats:
    if not is_dms:
        return all_numbers(text, 3 * count).reshape(count, 3)
    points = []
    for line in filter(str.strip, text.lines("the list of points")):
        try:
            first, second, value = line.split()
            points.append((_degrees(first), _degrees(second), float(value)))
        except ValueError:
            raise InputError(f"{text.place()}: expected two angles and a height.") from None
    if len(points) != count:
        raise InputError(
            f"{text.label} has {len(points):,} points, and its header declares {count:,}."
        )
    return np.array(points)


def _even_axis(coordinates: Floats) -> tuple[Floats, np.ndarray] | None:
    """Return evenly spaced nodes that all coordinates lie on, and each one's index among them."""
    distinct = np.unique(coordinates)
    if len(distinct) < 2 or not np.abs(distinct).max() <= 720:
        return None
    gaps = np.diff(distinct)
    if gaps.min() < 1e-5:
        return None
    cells = int(np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean()).sum())
    places = (coordinates - distinct[0]) / (distinct[-1] - distinct[0]) * cells
    if cells > _MOST_NODES_A_POINT * len(places) or np.abs(places - np.rint(places)).max() > 0.01:
        return None
    return np.linspace(distinct[0], distinct[-1], cells + 1), np.rint(places).astype(int)


def _read_sparse(text: Text, fields: Mapping[str, str], path: Path) -> _Nodes:
    """Read a list of points on a lattice as a grid, with nodata where a node has no point."""
    ordering = fields.get("data ordering", "lat, lon, N")
    order = re.sub(r"\W", "", ordering.lower()).replace("zeta", "n")
    count, columns = _counts(fields, path)
    if order not in ("latlonn", "lonlatn") or columns != 3:
        raise InputError(f"{path}: its points must have three columns: lat, lon, N.")
    points = _points(text, count, fields.get("coord units", "").lower() == "dms")
    latitude, longitude = points[:, :2].T[:: 1 if order == "latlonn" else -1]
    down, across = _even_axis(latitude), _even_axis(longitude)
    if not (down and across) or len(down[0]) * len(across[0]) > _MOST_NODES_A_POINT * count:
        raise InputError(
            f"{path} has scattered points, which are no grid. Ask its producer for the grid, or "
            "fit a geoid to them as to bench marks, with geoidforge fit."
        )
    values = np.full((len(down[0]), len(across[0])), np.nan)
    values[down[1], across[1]] = points[:, 2]
    if not np.array_equal(values[down[1], across[1]], points[:, 2], equal_nan=True):
        raise InputError(f"{path} is damaged: it has two different values for one point.")
    return down[0], across[0], values


def _require_known_form(fields: Mapping[str, str], path: Path) -> None:
    if not re.fullmatch(r"[12](\.\d*)?", version := fields.get("isg format", "1.0")):
        raise InputError(f"{path} is in ISG format {excerpt(version)}; 1.0 to 2.0 are read.")
    if fields.get("coord type", "geodetic").lower() != "geodetic":
        raise InputError(
            f"{path}: its coord type is {excerpt(fields['coord type'])}. Only grids in latitude "
            "and longitude are read: resampling would change the geoid that its producer defined."
        )
    if fields.get("data format", "grid").lower() not in ("grid", "sparse"):
        raise InputError(
            f"{path}: its data format, {excerpt(fields['data format'])}, is not known."
        )


def read(path: Path) -> Grid:
    with open_text(path) as text:
        fields = read_fields(text.lines())
        _require_known_form(fields, path)
        about = description_of(fields, path)
        read_nodes = (
            _read_sparse if fields.get("data format", "").lower() == "sparse" else _read_rows
        )
        try:
            no_data = float(fields.get("nodata", "nan"))
            latitudes, longitudes, values = read_nodes(text, fields, path)
        except InputError:
            raise
        except (KeyError, ValueError):
            raise InputError(
                f"{path} is damaged: its ISG header lacks the limits or the size of the grid."
            ) from None
    values[values == no_data] = np.nan
    grid = oriented_grid(latitudes, longitudes, values, about, str(path))
    grid = with_side_file(grid, path, _fingerprint(fields))
    return cf.in_metres(grid, fields.get("data units") or fields.get("units"))
