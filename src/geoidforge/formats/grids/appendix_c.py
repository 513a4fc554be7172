"""The interpolation grid file of NGA.SIG.0025 Appendix C."""

import re
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.text.digits import fixed_point_lines
from geoidforge.formats.text.lines import Block, Text, open_text
from geoidforge.formats.text.notes import (
    read_notes,
    read_reference_notes,
    write_attribution_notes,
    write_notes,
    write_reference_notes,
)
from geoidforge.formats.text.numbers import ends_in_a_cut_number, parse_block, parse_line
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import DEGREE_TOLERANCE, Lattice, divides
from geoidforge.model.quantities import GEOID_HEIGHT, QUANTITIES
from geoidforge.support.output import header_word, write_pieces
from geoidforge.support.parallel import ordered_map
from geoidforge.support.row_store import new_store

# Spelled out, because strftime's months follow the locale.
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_UNKNOWN = "UNKNOWN"
# Table C-1 misspells the data type, and files copy it.
_DATA_TYPES = {q.sig_name: q for q in QUANTITIES.values()} | {"GEIOD_HEIGHTS": GEOID_HEIGHT}


def check_lattice(lattice: Lattice) -> None:
    """Refuse what the format cannot hold."""
    if _limits(lattice)[1] > 180 + 1e-9:
        raise InputError(
            "an Appendix C grid cannot cross the antimeridian: its limits lie within -180 to 180, "
            "west below east (C.3.11). Write NetCDF (.nc) instead."
        )
    if abs(lattice.longitude_step - lattice.latitude_step) * lattice.columns > 1e-4:
        raise InputError(
            "Appendix C has one spacing for rows and columns (C.3.13), and this grid has "
            f"{lattice.spacing:g} and {lattice.longitude_step * 60:g} minutes. Write NetCDF (.nc) "
            "or GeoTIFF (.tif) instead."
        )
    if abs(lattice.spacing - round(lattice.spacing, 3)) > 1e-6:
        raise InputError(
            f"Appendix C states the spacing to three decimals (C.3.13), which {lattice.spacing:g} "
            "minutes does not fit. Write NetCDF (.nc) instead."
        )
    written = lattice.north, lattice.south, *_limits(lattice)
    north, south, west, east = (_snapped(round(limit, 6)) for limit in written)
    if not all(divides(round(lattice.spacing, 3), size) for size in (north - south, east - west)):
        raise InputError(
            f"Appendix C states the spacing to three decimals (C.3.13), and at "
            f"{lattice.spacing:.3f} minutes the nodes would miss this grid's limits. Write NetCDF "
            "(.nc) instead."
        )


def _limits(lattice: Lattice) -> tuple[float, float]:
    return lattice.principal_west, lattice.east - (lattice.west - lattice.principal_west)


def _degrees(value: float, digits: int) -> str:
    return f"{'-' if round(value, 6) < 0 else ''}{abs(value):0{digits + 7}.6f}"


def _date_word(day: date | None) -> str:
    return f"{day.day:02d}_{_MONTHS[day.month - 1]}_{day.year}" if day else "01JAN01"


def _ellipsoid_and_datum(about: Description) -> tuple[str, str]:
    if about.local_datum:
        from geoidforge.wgs84.datum_catalogue import find_datum

        return find_datum(about.local_datum).ellipsoid.name, about.local_datum
    if about.frame or about.max_degree is None:
        from geoidforge.grid.reference_system import frame_title, stated_frame

        frame = stated_frame(about)
        if not (frame and frame.ellipsoid):
            return _UNKNOWN, _UNKNOWN
        return frame.ellipsoid.name, frame_title(about)
    field = about.conventions.normal_field
    return "WGS_84" if field is None or field.name.startswith("WGS84") else field.name, "WGS_84"


def write(grid: Grid, path: Path) -> None:
    lattice, about = grid.lattice, grid.description
    check_lattice(lattice)
    stated = about.as_text()
    ellipsoid, datum = _ellipsoid_and_datum(about)
    words = [
        header_word(about.model_name),
        _date_word(about.conventions.release_date),
        about.quantity.sig_name,
        about.quantity.unit.sig,
        header_word(ellipsoid),
        header_word(datum),
        stated["tide_system"].upper(),
        "GLOBAL" if lattice.is_global else "LOCAL",
        _degrees(lattice.north, 2),
        _degrees(lattice.south, 2),
        *(_degrees(limit, 3) for limit in _limits(lattice)),
        f"{lattice.spacing:.3f}",
    ]
    references = write_reference_notes(about.references_as_text())
    conventions = write_notes(stated, without=("tide_system",))
    attribution = write_attribution_notes(grid.attribution or {})
    notes = " ".join(["Notes", *conventions, *references, *attribution])
    header = f"{' '.join(words)}\n{notes}\n".encode("ascii")
    lines = partial(fixed_point_lines, decimals=about.quantity.unit.decimals)
    write_pieces(path, chain([header], ordered_map(lines, map(grid.block, lattice.bands()))))


@dataclass(frozen=True)
class GridHeader:
    lattice: Lattice
    description: Description


def _snapped(degrees: float) -> float:
    """Undo the rounding to six decimals: 89.983333 stands for 89° 59′."""
    exact = round(degrees * 60, 3) / 60
    return exact if abs(exact - degrees) < DEGREE_TOLERANCE / 2 else degrees


def recognises(path: Path, start: bytes) -> bool:
    """Recognise the header. Zero bytes are dropped first, because the text may be UTF-16."""
    return bool(
        re.match(
            rb"(?i)\W*(\S+[^\S\r\n]+){2,9}(GLOBAL|LOCAL)\s",
            start.replace(b"\0", b"").replace(b"\xc2\xa0", b" ").replace(b"\xa0", b" "),
        )
    )


def read_header(text: Text) -> GridHeader:
    lines = text.lines()
    words = next((line.split() for line in lines if line.strip()), [])
    place = text.place(text.line or 1)
    if len(words) != 13:
        raise InputError(f"{place}: an Appendix C header has 13 words, this line {len(words)}.")
    name, _, data_type, unit, ellipsoid, datum, tide_system, extent = words[:8]
    numbers = parse_line(" ".join(words[8:]), place)
    quantity = _DATA_TYPES.get(data_type.upper())
    if quantity is None or unit.upper().replace("METRES", "METERS") != quantity.unit.sig:
        raise InputError(
            f"{place}: {excerpt(data_type)} in {excerpt(unit)} is not a known quantity."
        )
    try:
        lattice = Lattice.from_spacing(numbers[-1], [_snapped(n) for n in numbers[:-1] if n < 1e9])
    except (InputError, OverflowError) as error:
        raise InputError(f"{place}: {error}") from None
    if extent.upper() not in ("GLOBAL", "LOCAL") or (
        extent.upper() == "GLOBAL" and not lattice.is_global
    ):
        raise InputError(f"{place}: {excerpt(extent)} does not fit {lattice.describe()}.")

    # The notes are free text and may be blank; they are missing only if numbers follow at once.
    notes = ""
    following = text.peek().lstrip().partition(b"\n")[0].split()
    if len(following) != lattice.columns or not re.fullmatch(rb"[-+.\d]+", following[0]):
        notes = next((line for line in lines if line.strip()), "")
    stated = read_notes(notes) | {"model_name": name, "tide_system": tide_system}
    stated |= read_reference_notes(notes)
    if not {"max_degree", "local_datum"} & stated.keys() and datum.upper() != _UNKNOWN:
        stated.setdefault("reference_frame", datum)
    is_usual = re.sub("[_-]", "", ellipsoid.upper()) in ("WGS84", "GRS80", "GRS1980", _UNKNOWN)
    if not (is_usual or "local_datum" in stated):
        notice(f"{text.label} refers to the ellipsoid {excerpt(ellipsoid)}, not to WGS 84.")
    return GridHeader(lattice, Description.from_text(stated, quantity, f"{place}: "))


def read_values(text: Text, header: GridHeader) -> Grid:
    """Read the data section, which must have the header's counts of rows and columns."""
    lattice = header.lattice
    store, filled = new_store(lattice.shape), 0

    def parse(block: Block) -> tuple[np.ndarray, np.ndarray]:
        if ends_in_a_cut_number(block):
            raise InputError(f"{text.label} is cut short inside its last number.")
        rows = parse_block(block, text.label)
        return rows.table(lattice.columns, text.label), rows.lines

    for table, lines in ordered_map(parse, text.blocks()):
        if filled + len(table) > lattice.rows:
            raise InputError(
                f"{text.place(lines[lattice.rows - filled])}: more than the {lattice.rows:,} rows "
                "that the header implies."
            )
        if len(table):
            store[filled : filled + len(table)] = table
        filled += len(table)
    if filled < lattice.rows:
        raise InputError(
            f"{text.label} is cut short or has lost rows: it has {filled:,} of the "
            f"{lattice.rows:,} that its header implies."
        )
    return Grid(lattice, store, header.description, text.label)


def read(path: Path) -> Grid:
    with open_text(path) as text:
        grid = read_values(text, read_header(text))
    lattice = grid.lattice
    if lattice.wraps:
        ends = [grid.block(slice(None), column) for column in (slice(1), slice(-1, None))]
        if len(rows := np.flatnonzero(np.abs(ends[0] - ends[1]) > 0.0015)):
            raise InputError(
                f"{grid.label} is damaged: the row of latitude {lattice.latitudes[rows[0]]:g} "
                "does not end with its first value (C.4)."
            )
    return grid
