"""Convert the heights in GeoJSON's positions, and keep every other member."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from geoidforge.errors import CheckFailedError, InputError, notice
from geoidforge.formats.heights.conversion import (
    Conversion,
    Converted,
    Converter,
    Survey,
    require_heights,
)
from geoidforge.formats.heights.height_limits import read_whole
from geoidforge.formats.heights.marked_survey import marked_survey, marks_among
from geoidforge.references.height_reference import MARKER
from geoidforge.references.length_units import METRE
from geoidforge.references.reference_frames import epsg, epsg_code, frame_of
from geoidforge.references.statements import Statement, of_crs, of_words
from geoidforge.support.arrays import Floats
from geoidforge.support.output import atomic

_MEMBERS = ("features", "geometry", "geometries", "coordinates")
_WGS84 = 4326


class _Document:
    """A file's objects, and the parts of them that bear on heights."""

    def __init__(self, path: Path) -> None:
        self.positions: list[list[Any]] = []  # those that have a height
        self.boxes: list[tuple[list[Any], slice]] = []  # 3D ones, with the positions in each
        self.stating: list[dict[str, Any]] = []  # objects with a crs or a marker of their own
        text = read_whole(path)
        try:
            self.root: dict[str, Any] = json.loads(text)
            del text
            self._gather(self.root)
            self.points = np.array([each[:3] for each in self.positions], float).reshape(-1, 3)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{path}, line {error.lineno}: it is cut short, or is not JSON ({error.msg})."
            ) from None
        except RecursionError:
            raise InputError(f"{path} has objects or lists that are nested too deep.") from None
        except OverflowError:
            raise InputError(f"{path} has a position with a number of over 300 digits.") from None
        except (TypeError, ValueError):
            raise InputError(
                f"{path} is not GeoJSON in UTF-8, with numbers as positions."
            ) from None

    def _gather(self, part: Any) -> None:
        if isinstance(part, dict):
            first = len(self.positions)
            if "crs" in part or MARKER in part:
                self.stating.append(part)
            for key in _MEMBERS:
                if key in part:
                    self._gather(part[key])
            if isinstance(box := part.get("bbox"), list) and len(box) == 6:
                self.boxes.append((box, slice(first, len(self.positions))))
        elif isinstance(part, list) and part:
            if part[0] is None or isinstance(part[0], list | dict):
                for each in part:
                    self._gather(each)
            elif len(part) > 2 and part[2] is not None:
                self.positions.append(part)

    def statements(self) -> list[Statement]:
        """GeoJSON of 2008 let any object have a crs, and some databases give each geometry one."""
        names, markers = {}, {}
        for part in self.stating:
            whose = "its" if part is self.root else "an inner"
            if part.get("crs"):
                names[_name_in(part["crs"])] = f"{whose} crs member"
            markers[str(part.get(MARKER) or "")] = f"{whose} {MARKER}"
        said = [each for name, origin in names.items() for each in _of_name(origin, name)]
        for text, origin in markers.items():
            said += of_words(origin, text)
            if text and not any(each.metres for each in said):
                # A marker names its unit unless that is the metre.
                said.append(Statement(origin, metres=1.0))
        return said

    def set_heights(self, heights: Floats) -> None:
        """Store the heights and update the bounding boxes.

        Nodata (NaN here) is left out of both.
        """
        for position, height in zip(self.positions, heights.tolist(), strict=True):
            if not math.isnan(height):
                position[2] = height
        for box, bounded in self.boxes:
            if (known := heights[bounded][~np.isnan(heights[bounded])]).size:
                box[2], box[5] = float(known.min()), float(known.max())

    def text_with(self, crs_name: str, marker: str) -> str:
        for part in self.stating:
            part.pop("crs", None)
            part.pop(MARKER, None)
        crs = {"type": "name", "properties": {"name": crs_name}}
        first = {"type": self.root.get("type"), "crs": crs, MARKER: marker}
        return json.dumps(first | self.root, ensure_ascii=False)


def _name_in(member: Any) -> str:
    """Take a crs member of 2008, or one of the forms that came before it."""
    match member:
        case {"properties": {"name": name}} | {"properties": {"urn": name}}:
            return str(name)
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
        case {"properties": {"href": address}}:
            code = re.search(r"(?i)/epsg/(?:0/)?(\d+)", str(address))
            return f"EPSG:{code[1]}" if code else str(address)
    return str(member)


def _of_name(origin: str, name: str) -> list[Statement]:
    try:
        return of_crs(origin, pyproj.CRS.from_user_input(name))
    except pyproj.exceptions.CRSError:
        unclear = ["positions"]
        # The name describes the heights too.
        if re.search(r"(?i)crs,|\d\+|compound|compd_cs", name):
            unclear += ["surface", "metres"]
        return [Statement(origin, unclear=(aspect, name)) for aspect in unclear]


def _urn(*codes: int) -> str:
    if len(codes) == 1:
        return f"urn:ogc:def:crs:EPSG::{codes[0]}"
    return "urn:ogc:def:crs," + ",".join(f"crs:EPSG::{code}" for code in codes)


def _crs_name(converter: Converter) -> str:
    """Return a URN if EPSG codes describe the CRS fully, and else WKT, which GDAL also accepts."""
    result, code = converter.result, epsg_code(converter.horizontal)
    if not code:
        return converter.crs().to_wkt()
    horizontal = epsg(code)
    if result.is_third_axis_of(horizontal):
        frame = epsg_code(frame_of(horizontal))
        if frame and result.unit == METRE and horizontal.is_geographic:
            return _urn(frame)
    elif vertical := result.vertical_crs.to_epsg(100):
        return _urn(code, vertical)
    elif result.surface.is_ellipsoid or result.surface.is_custom:
        return _urn(code)  # No program could use this vertical CRS, and the marker states it.
    return result.with_positions(horizontal).to_wkt()


def _converter(document: _Document, label: str, conversion: Conversion) -> Converter:
    """Make the converter.

    RFC 7946 allows only ellipsoid heights, but most files have others and cannot say so.
    """
    said = document.statements()
    has_crs = any(part.get("crs") for part in document.stating)
    if has_crs or any(each.positions for each in conversion.options):
        return Converter(conversion, label, said)
    converter = Converter(conversion, label, said + of_crs("RFC 7946", epsg(_WGS84)))
    if conversion.change.source and not converter.transformation.stated.surface:
        notice(
            f"{label} has no crs member, so by RFC 7946 it would have ellipsoid heights. They are "
            "taken to be above the geoid, as in many such files."
        )
    return converter


def _write(path: Path, partial: Path, conversion: Conversion) -> tuple[Converter, Survey, Floats]:
    """Write the result, and return what verifying it needs. The document is freed on return."""
    document = _Document(path)
    converter = _converter(document, str(path), conversion)
    heights = converter.heights(*document.points.T)
    require_heights(int(np.count_nonzero(~np.isnan(heights))), str(path))
    document.set_heights(np.round(heights, 4))
    with partial.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as out:
        print(document.text_with(_crs_name(converter), converter.result.name), file=out)
    marks = marks_among(document.points[:, 2], heights)
    return converter, marked_survey([], document.points, marks), marks


def convert(path: Path, output: Path, conversion: Conversion) -> Converted:
    with atomic(output) as partial:
        converter, given, marks = _write(path, partial, conversion)
        try:
            result = _Document(partial)
        except InputError:
            raise CheckFailedError(f"the result of {path} is not JSON, and is not kept.") from None
        converter.prove(given, marked_survey(result.statements(), result.points, marks))
    return converter.converted(given.count - given.voids, "heights")
