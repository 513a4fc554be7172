"""GDAL's side file, NAME.aux.xml, holds the metadata for which a grid's format has no field."""

import hashlib
import html
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import escape

from geoidforge.errors import InputError, notice
from geoidforge.formats.grids import cf
from geoidforge.formats.grids.grid_formats import SIDE_FILE
from geoidforge.grid.grid import ATTRIBUTION_KEYS, Description, Grid
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.inputs import note_inputs
from geoidforge.support.limits import MAX_HEADER_BYTES
from geoidforge.support.output import ascii_text, atomic, write_pieces

_HEADER_KEY = "header_checksum"


def _checksum(header: bytes) -> str:
    return hashlib.sha256(header).hexdigest()[:16]


def _side_of(path: Path) -> Path:
    return path.with_name(path.name + SIDE_FILE)


def write_with_side_file(
    grid: Grid, path: Path, pieces: Iterable[bytes], header: bytes | None = None
) -> None:
    """Write a grid's file from its `pieces`, and its description beside it.

    If the format's own `header` also holds metadata, its checksum is stored in the side file, so
    that a side file is ignored once the header has changed.
    """
    about = grid.description
    stated = {key: ascii_text(value) for key, value in about.as_text().items()}
    # The geoid.py of earlier releases searches for `valid_area = ...`, so equals signs in users'
    # text are escaped.
    texts = about.references_as_text() | dict(grid.attribution or {})
    if header:
        texts[_HEADER_KEY] = _checksum(header)
    if not about.is_of_model and about.conventions.model_name:
        texts["model_name"] = about.conventions.model_name
    items = {key: escape(value) for key, value in stated.items()}
    items |= {key: escape(value, {"=": "&#61;"}) for key, value in texts.items()}
    lines = "".join(f'    <MDI key="{key}">{text}</MDI>\n' for key, text in items.items())
    content = f"<PAMDataset>\n  <Metadata>\n{lines}  </Metadata>\n</PAMDataset>\n"
    with atomic(_side_of(path)) as partial_side:
        partial_side.write_bytes(content.encode("ascii", "xmlcharrefreplace"))
        write_pieces(path, pieces)


def _content(path: Path) -> str:
    side = _side_of(path)
    note_inputs(side)
    if not side.is_file():
        return ""
    if side.stat().st_size > MAX_HEADER_BYTES:
        raise InputError(f"{side} is longer than {MAX_HEADER_BYTES >> 20} MiB.")
    return side.read_text("utf-8", errors="replace")


def _items(path: Path) -> dict[str, str]:
    items = re.findall(r'<MDI key="(\w+)">([^<]*)</MDI>', _content(path))
    return {key: html.unescape(value) for key, value in items}


def read_side_file(path: Path) -> tuple[Description, str | None]:
    """Return the description in a grid's side file, if it has one, and the unit of its values."""
    content, stated = _content(path), _items(path)
    cf.refuse_other_offsets(str(path), stated.get("TYPE"))
    if band := re.search(r"<Description>([^<]+)</Description>", content):
        cf.refuse_errors_alone(str(path), [band[1]])
    if code := stated.get("target_crs_epsg_code"):
        stated.setdefault("height_system", f"EPSG:{code}")
    if (crs := re.search(r"(?s)<SRS[^>]*>(.*?)</SRS>", content)) and "max_degree" not in stated:
        stated.setdefault("reference_frame", html.unescape(crs[1]).strip())
    unit = re.search(r"<UnitType>([^<]*)</UnitType>", content)
    about = Description.from_text(stated, GEOID_HEIGHT, f"{_side_of(path)}: ")
    return about, unit[1] if unit else None


def side_attribution(path: Path) -> dict[str, str]:
    return {key: value for key, value in _items(path).items() if key in ATTRIBUTION_KEYS}


def with_side_file(grid: Grid, path: Path, header: bytes) -> Grid:
    """Take the side file's fuller description, if it was written with this very header."""
    written_with = _items(path).get(_HEADER_KEY)
    if written_with == _checksum(header):
        about, _ = read_side_file(path)
        return replace(grid, description=about, stated_attribution=side_attribution(path))
    if written_with:
        notice(f"{_side_of(path).name} is ignored, because the header of {path.name} has changed.")
    return grid
