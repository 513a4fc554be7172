"""The header of an ISG file: its fields, and what they state of the geoid."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.text.notes import read_notes, write_attribution_notes, write_notes
from geoidforge.grid.grid import METHOD_KEY, SURFACES, Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.grid.system_names import CUSTOM_NAME, UNNAMED_DEPTH
from geoidforge.model.conventions import TIDE_SYSTEMS
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.dates import product_date

NO_DATA = -9999.0
_GDAL_READS = 1020  # bytes; the first value must begin within its kilobyte
_LONGEST_NAME = 80  # bytes
_BLANK = "---"
_WIDELY_USED_FRAMES = re.compile(r"(?i)[IE]TR[FS]|IG[Sb]|WGS|GRS|NAD|SIRGAS")


def read_fields(lines: Iterable[str]) -> dict[str, str]:
    """Read up to the end of the header. Keys are in lower case, and blank fields are left out."""
    fields: dict[str, str] = {}
    notes: dict[str, str] = {}
    for line in map(str.strip, lines):
        if line.lower().startswith("begin_of_head"):
            fields = {key: notes[key] for key in notes.keys() & {METHOD_KEY}}  # of the comment
        elif line.lower().startswith("end_of_head"):
            break
        elif pair := re.fullmatch(r"([\w ]{1,40})\s*[:=](.*)", line):
            notes |= read_notes(line)
            if (value := " ".join(pair[2].split())).strip("-"):
                fields[" ".join(pair[1].lower().split())] = value
    return fields


def _code_or_name(code: str, name: str, path: Path) -> str:
    """Choose the frame of a header that has both an EPSG code and a name."""
    from geoidforge.references.reference_frames import (
        find_frame,
        frame_name,
        frame_named,
        is_same_frame,
    )

    if not (named := frame_named(name)):
        return code
    try:
        coded = find_frame(code)
    except InputError:  # The code is a height system's, or is newer than PROJ's database.
        return name
    # This is no refusal, because a family's name, such as NAD83, may go with a member's code.
    if not is_same_frame(coded, named):
        notice(
            f"{path.name} names the frame {frame_name(named)}, but its code {code} is on "
            f"{frame_name(coded)}. The code is followed. If it is wrong, correct the header's "
            "line 'EPSG code'."
        )
    return code


def _frame(fields: Mapping[str, str], path: Path) -> str | None:
    """Precedence: the EPSG code, a name that PROJ knows, a frame of the producer's own."""
    code, name = fields.get("epsg code", ""), fields.get("ref frame")
    if code.isdecimal():
        return _code_or_name(f"EPSG:{code}", name, path) if name else f"EPSG:{code}"
    ellipsoid = fields.get("ref ellipsoid") or fields.get("reference", "")
    is_usual = re.match(r"(?i)(GRS|WGS)\W*(19)?8[04]", ellipsoid)
    # A name such as "ITRF2005, epoch 2000" is a well-known frame, even though PROJ does not know
    # it. Do not define a custom frame for it.
    if not ellipsoid or (is_usual and (not name or _WIDELY_USED_FRAMES.match(name))):
        return name
    from geoidforge.references.reference_frames import frame_named, frame_on_ellipsoid

    if name and frame_named(name):
        return name
    own = frame_on_ellipsoid(name or f"Frame on {ellipsoid}", "GRS 1980" if is_usual else ellipsoid)
    return own.to_wkt() if own else name


def description_of(fields: Mapping[str, str], path: Path) -> Description:
    surfaces = {name.replace("-", ""): name for name in SURFACES}
    kind = re.sub(r"[\W_]", "", fields.get("data type", "").lower())
    if kind and kind not in surfaces:
        raise InputError(
            f"{path} is not a geoid grid: its data type is {excerpt(fields['data type'])}."
        )
    tide_system = re.sub(r"[\W_]+", "_", fields.get("tide system", "").lower())
    stated = {
        "model_name": fields.get("model name"),
        "tide_system": tide_system if tide_system in TIDE_SYSTEMS else None,
        "surface_type": surfaces.get(kind),
        "derivation": fields.get("model type"),
        "reference_frame": _frame(fields, path),
        "height_system": fields.get("height datum"),
        METHOD_KEY: fields.get(METHOD_KEY),
    }
    given = {key: value for key, value in stated.items() if value}
    return Description.from_text(given, GEOID_HEIGHT, f"{path}: ")


def _name(text: str, size: int) -> str:
    """Return a user's text as one line of at most `size` bytes, without GDAL's keywords."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    line = re.sub("(?i)(cell)(size)", r"\1 \2", line.replace("_of_head", " of head"))
    return line.encode()[:size].decode(errors="ignore").strip()


def _height_datum(about: Description, size: int) -> str | None:
    from geoidforge.geoids.identity import states_depths, vertical_crs

    if about.system == UNNAMED_DEPTH or CUSTOM_NAME.fullmatch(about.system or ""):
        return about.system
    if not (vertical := vertical_crs(about)):
        return None
    name = _name(vertical.name, size)
    # The header has no other field for the direction.
    if states_depths(about) and "depth" not in name.lower():
        return f"{_name(name, size - 6)} depth"
    return name


def _words(about: Description, size: int) -> dict[str, object]:
    from geoidforge.grid.reference_system import frame_title, stated_frame  # Reading needs no PROJ.
    from geoidforge.references.reference_frames import epsg_code

    frame, stated = stated_frame(about), about.conventions
    ellipsoid = frame.ellipsoid.name if frame and frame.ellipsoid else ""
    return {
        "model name": _name(about.model_name, size),
        "model year": stated.release_date and stated.release_date.year,
        "model type": about.derivation or ("gravimetric" if about.is_of_model else None),
        "data type": about.surface or ("geoid" if about.is_of_model else None),
        "data units": "meters",
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": {"GRS 1980": "GRS80", "WGS 84": "WGS84"}.get(
            ellipsoid, _name(ellipsoid, size)
        ),
        "ref frame": frame and _name(frame_title(about), size),
        "height datum": _height_datum(about, size),
        "tide system": stated.tide_system and stated.tide_system.replace("_", "-"),
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": None,
        "EPSG code": frame and (epsg_code(frame) or epsg_code(frame.to_2d())),
    }


def _degrees(number: float, digits: int = 11) -> str:
    """Format with the usual six decimals, or more if rounding to six would move a node."""
    return np.format_float_positional(round(number, digits) + 0.0, digits, min_digits=6)


def _step(step: float) -> str:
    """Rounding adds up over the nodes, so a step has more digits than a limit."""
    parts = round(1 / step)
    return _degrees(1 / parts if parts and abs(parts * step - 1) < 1e-10 else step, 14)


def _numbers(lattice: Lattice) -> dict[str, object]:
    """The limits are those of the nodes, as in the files that the Service itself writes."""
    west = lattice.principal_west
    return {
        "lat min": _degrees(lattice.south),
        "lat max": _degrees(lattice.north),
        "lon min": _degrees(west),
        "lon max": _degrees(west + lattice.east - lattice.west),
        "delta lat": _step(lattice.latitude_step),
        "delta lon": _step(lattice.longitude_step),
        "nrows": lattice.rows,
        "ncols": lattice.columns,
        "nodata": f"{NO_DATA:.4f}",
    }


def _for_gdal(lattice: Lattice) -> list[str]:
    """Return a comment that gives the lattice in the words of an Esri ASCII grid.

    GDAL 3.6 takes an ISG file's limits for the edges of cells, and GDAL 3.10 takes those of version
    2.0 for nodes, so no header suits both. With these lines, both place the nodes correctly.
    """
    dx, dy = lattice.longitude_step, lattice.latitude_step
    return [
        f"ncols {lattice.columns}",
        f"nrows {lattice.rows}",
        f"xllcorner {_degrees(lattice.principal_west - dx / 2)}",
        f"yllcorner {_degrees(lattice.south - dy / 2)}",
        f"dx {_step(dx)}",
        f"dy {_step(dy)}",
        f"NODATA_value {NO_DATA:.1f}",
    ]


def _header_lines(grid: Grid, name_size: int) -> list[str]:
    about = grid.description
    day = product_date(about.conventions.release_date)
    numbers = _numbers(grid.lattice) | {"creation date": day and f"{day:%d/%m/%Y}"}
    return [
        "begin_of_head ====",
        *(f"{key:<14} : {value or _BLANK}" for key, value in _words(about, name_size).items()),
        *(f"{key:<14} = {value or _BLANK:>11}" for key, value in numbers.items()),
        f"{'ISG format':<14} = {'2.0':>11}",
        "end_of_head ======",
    ]


def _fits(*lines: str) -> bool:
    return sum(len(line.encode()) + 1 for line in lines) <= _GDAL_READS


def header_of(grid: Grid) -> str:
    """Return the comment and the header of version 2.0, cut to the size that GDAL reads."""
    comment = _for_gdal(grid.lattice)
    for name_size in range(_LONGEST_NAME, 8, -4):
        if _fits(*comment, *(header := _header_lines(grid, name_size))):
            break
    method = {key: value for key, value in grid.description.as_text().items() if key == METHOD_KEY}
    for note in (*write_notes(method), *write_attribution_notes(grid.attribution or {})):
        if _fits(*comment, note, *header):
            comment.append(_name(note, _GDAL_READS))
    return "\n".join([*comment, *header, ""])
