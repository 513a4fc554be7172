"""What the records of a LAS file say of its coordinates, and the records of a result.

From LAS 1.4 on, a bit in the header says that the CRS is in WKT. Without it the CRS is in GeoTIFF's
keys. Files often have records of the other kind as well, or only those.
"""

import re
from dataclasses import replace
from typing import Any

import laspy
import pyproj

from geoidforge.errors import excerpt, notice
from geoidforge.formats.heights import geo_keys, key_directory
from geoidforge.formats.heights.conversion import Converter
from geoidforge.formats.heights.key_directory import DIRECTORY, DOUBLES, TEXT
from geoidforge.formats.heights.wkt1_forms import gdal_wkt1
from geoidforge.references.height_reference import MARKER
from geoidforge.references.length_units import METRE
from geoidforge.references.statements import Statement, of_crs, of_words

_PROJECTION, _LIBLAS, _OWN = "LASF_Projection", "liblas", "geoidforge"  # owners of records
_WKT = 2112
_DESCRIPTIONS = {
    _WKT: "OGC coordinate system WKT",
    DIRECTORY: "GeoKeyDirectoryTag",
    DOUBLES: "GeoDoubleParamsTag",
    TEXT: "GeoAsciiParamsTag",
}
_FIRST_FORMAT_WITH_WKT = 6
_ASPECTS = ("positions", "surface", "is_depth", "metres")


def _contents(header: Any, owner: str, number: int) -> list[bytes]:
    every = [*header.vlrs, *(header.evlrs or ())]
    return [r.record_data_bytes() for r in every if (r.user_id, r.record_id) == (owner, number)]


def _texts(header: Any, owner: str, number: int) -> list[str]:
    texts = (
        data.partition(b"\0")[0].decode("utf-8", "replace").strip("' \r\n")
        for data in _contents(header, owner, number)
    )
    return list(dict.fromkeys(filter(None, texts)))


def _parsed(wkt: str) -> pyproj.CRS | None:
    try:
        return pyproj.CRS.from_user_input(wkt)
    except pyproj.exceptions.CRSError:
        return None


def _vertical_node(wkt: str) -> str | None:
    if not (start := re.search(r"VERT_?CS\[|VERTCRS\[", wkt)):
        return None
    rest, depth = wkt[start.start() :], 0
    for token in re.finditer(r'"[^"]*"|[][]', rest):
        depth += {"[": 1, "]": -1}.get(token[0], 0)
        if not depth:
            return rest[: token.end()]
    return rest


def _of_wkt(wkt: str) -> list[Statement]:
    origin, crs = "its WKT", _parsed(wkt)
    said = of_crs(origin, crs) if crs else [Statement(origin, unclear=("positions", wkt))]
    if (crs and len(crs.axis_info) != 2) or not (node := _vertical_node(wkt)):
        return said
    # PROJ ignores a vertical CRS nested in the horizontal one. It may have Esri's keyword there.
    if vertical := _parsed(re.sub(r"^VERTCS(?=.*VERT_DATUM)", "VERT_CS", node, flags=re.S)):
        return said + of_crs(origin, vertical)
    return said + [Statement(origin, unclear=(aspect, node)) for aspect in ("surface", "metres")]


def _wkt_statements(header: Any) -> list[Statement]:
    texts = _texts(header, _PROJECTION, _WKT) or _texts(header, _LIBLAS, _WKT)
    return [statement for text in texts for statement in _of_wkt(text)]


def _key_statements(header: Any) -> list[Statement]:
    values = {n: data for n in (DOUBLES, TEXT) for data in _contents(header, _PROJECTION, n)}
    said = []
    for directory in _contents(header, _PROJECTION, DIRECTORY):
        keys = key_directory.unpack_keys(values | {DIRECTORY: directory})
        citation = keys.get(geo_keys.VERTICAL_CITATION)
        said += key_directory.horizontal_statements(keys)
        said += geo_keys.vertical_statements(
            key_directory.codes_of(keys), citation if isinstance(citation, str) else ""
        )
    return said


def _states(said: list[Statement], aspect: str) -> bool:
    return any(getattr(each, aspect) is not None for each in said)


def _with_leftovers(counting: list[Statement], leftovers: list[Statement]) -> list[Statement]:
    """Fill the gaps in the authoritative records (`counting`) from those of the other kind.

    Programs that follow the specification ignore the other kind. So a unit or a direction that only
    those records state must agree with the default that such a program would assume.
    """
    positions = next((each.positions for each in counting if each.positions), None)
    if not positions and _states(leftovers, "positions"):
        counting = [s for s in counting if not (s.unclear and s.unclear[0] == "positions")]
    overruled: dict[str, Any] = {aspect: None for aspect in _ASPECTS if _states(counting, aspect)}
    added = [
        replace(each, **overruled)
        for each in leftovers
        if not (each.unclear and each.unclear[0] in overruled)
    ]
    origin = "the default for its CRS"
    if positions and _states(added, "metres"):
        metres = positions.axis_info[0].unit_conversion_factor if positions.is_projected else 1.0
        added.append(Statement(origin, metres=metres))
    if positions and _states(added, "is_depth"):
        added.append(Statement(origin, is_depth=False))
    return counting + added


def _has_wkt_bit(header: Any) -> bool:
    return bool(header.version.minor >= 4 and header.global_encoding.wkt)


def crs_statements(header: Any) -> list[Statement]:
    keys, wkt = _key_statements(header), _wkt_statements(header)
    return _with_leftovers(wkt, keys) if _has_wkt_bit(header) else _with_leftovers(keys, wkt)


def las_statements(header: Any) -> list[Statement]:
    markers = [s for text in _texts(header, _OWN, 1) for s in of_words(f"its {MARKER}", text)]
    return crs_statements(header) + markers


def _key_records(converter: Converter) -> dict[int, bytes] | None:
    result = converter.result
    if (keys := key_directory.horizontal_keys(converter.horizontal)) is None:
        return None
    keys.update(geo_keys.vertical_keys(result))
    keys[geo_keys.VERTICAL_CITATION] = result.name
    # GDAL reads a frame's code as metres on the frame of the positions, whatever other keys say.
    is_plain = result.is_third_axis_of(converter.horizontal) and result.unit == METRE
    if result.surface.is_ellipsoid and not is_plain:
        keys[geo_keys.VERTICAL] = geo_keys.USER_DEFINED
    return key_directory.pack_keys(keys)


def _wkt_records(converter: Converter) -> dict[int, bytes]:
    if not (wkt := gdal_wkt1(converter.result, converter.horizontal)):
        wkt = converter.crs().to_wkt()
        notice(
            f"LAS asks for WKT 1, which cannot hold {excerpt(converter.horizontal.name)}. The "
            f"result of {converter.label} has WKT 2, which older programs do not read."
        )
    return {_WKT: wkt.encode() + b"\0"}


def _is_of_crs(record: Any) -> bool:
    is_standard = record.user_id in (_PROJECTION, _LIBLAS) and record.record_id in _DESCRIPTIONS
    return is_standard or record.user_id == _OWN


def state_result(header: Any, converter: Converter) -> None:
    """Replace all records of the CRS by those of the kind that the file's version calls for."""
    allows_wkt = header.version.minor >= 4
    prefers_wkt = allows_wkt and (
        _has_wkt_bit(header)
        or header.point_format.id >= _FIRST_FORMAT_WITH_WKT
        or not _contents(header, _PROJECTION, DIRECTORY)
    )
    records = (None if prefers_wkt else _key_records(converter)) or _wkt_records(converter)
    if _WKT in records and not allows_wkt:
        notice(
            f"the keys of LAS {header.version} cannot hold {excerpt(converter.horizontal.name)}. "
            f"The result of {converter.label} has it as WKT, which not every program looks for."
        )
    for old in (header.vlrs, header.evlrs or []):
        old[:] = [record for record in old if not _is_of_crs(record)]
    header.global_encoding.wkt = allows_wkt and _WKT in records
    for number, data in records.items():
        header.vlrs.append(laspy.VLR(_PROJECTION, number, _DESCRIPTIONS[number], data))
    header.vlrs.append(laspy.VLR(_OWN, 1, MARKER, converter.result.name.encode()))
