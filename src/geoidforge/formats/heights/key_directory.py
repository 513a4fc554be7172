"""GeoTIFF's keys outside a TIFF, as LAS has them: three records, of numbers, doubles and text.

GDAL translates between keys and a user-defined projection, through a one-pixel TIFF in memory.
"""

import io
import math
from collections.abc import Mapping

import numpy as np
import pyproj
import tifffile

from geoidforge.formats.heights.geo_keys import GEOGRAPHIC, USER_DEFINED, VERTICAL, unit_of_code
from geoidforge.references.length_units import describe_unit
from geoidforge.references.reference_frames import epsg_code
from geoidforge.references.statements import Statement, of_crs
from geoidforge.support.quiet import quietly

Keys = dict[int, int | str | tuple[float, ...]]
DIRECTORY, DOUBLES, TEXT = 34735, 34736, 34737  # the numbers of the tags, and of LAS's records
_MODEL, _RASTER_TYPE, _CITATION = 1024, 1025, 1026
_PROJECTED, _PROJECTION, _METHOD, _LINEAR_UNIT = 3072, 3074, 3075, 3076
_PROJECTED_MODEL, _GEOGRAPHIC_MODEL, _GEOCENTRIC_MODEL = 1, 2, 3
_ORIGIN = "its GeoTIFF key directory"


def _numbers(data: bytes, kind: str) -> np.ndarray:
    return np.frombuffer(data, kind, len(data) // np.dtype(kind).itemsize)


def unpack_keys(records: Mapping[int, bytes]) -> Keys:
    """After a header of four numbers, each key has its number, place, count and value or start."""
    entries = _numbers(records.get(DIRECTORY, b""), "<4u2")[1:].tolist()
    doubles = _numbers(records.get(DOUBLES, b""), "<f8").tolist()
    keys: Keys = {}
    for key, place, count, value in entries:
        if place == TEXT:
            text = records.get(TEXT, b"")[value : value + count]
            keys[key] = text.decode("utf-8", "replace").strip("|\0 ")
        elif place == DOUBLES:
            keys[key] = tuple(doubles[value : value + count])
        elif key and value:  # Writers pad the directory with zeros, and 0 means "undefined".
            keys[key] = value
    return keys


def pack_keys(keys: Keys) -> dict[int, bytes]:
    entries, text = [(1, 1, 0, len(keys))], b""
    doubles: list[float] = []
    for key, value in sorted(keys.items()):
        if isinstance(value, str):
            piece = value.encode() + b"|"
            entries.append((key, TEXT, len(piece), len(text)))
            text += piece
        elif isinstance(value, tuple):
            entries.append((key, DOUBLES, len(value), len(doubles)))
            doubles += value
        else:
            entries.append((key, 0, 1, value))
    records = {
        DIRECTORY: np.array(entries, "<u2").tobytes(),
        DOUBLES: np.array(doubles, "<f8").tobytes(),
        TEXT: text + b"\0" if text else b"",
    }
    return {number: data for number, data in records.items() if data}


def codes_of(keys: Keys) -> dict[int, int]:
    return {key: value for key, value in keys.items() if isinstance(value, int)}


def _read_by_gdal(keys: Keys) -> pyproj.CRS | None:
    import rasterio

    records, image = pack_keys(keys), io.BytesIO()
    tags = []
    for number, data in records.items():
        kind = {DIRECTORY: "H", DOUBLES: "d", TEXT: "s"}[number]
        values = data if number == TEXT else _numbers(data, f"<{kind}").tolist()
        tags.append((number, kind, len(values), values, False))
    tifffile.imwrite(image, np.zeros((1, 1), "u1"), extratags=tags)
    try:
        with (
            quietly(),  # about a TIFF without georeferencing
            rasterio.MemoryFile(image.getvalue()) as file,
            file.open() as raster,
        ):
            return pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019")) if raster.crs else None
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, pyproj.exceptions.CRSError):
        return None


def _written_by_gdal(crs: pyproj.CRS) -> Keys:
    import rasterio

    profile = {"driver": "GTiff", "width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    place = rasterio.Affine(2, 0, 0, 0, -2, 0)
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as file:
        file.open(crs=crs.to_wkt(), transform=place, **profile).close()
        image = file.read()
    with tifffile.TiffFile(io.BytesIO(image)) as tiff:
        tags = tiff.pages.first.tags
        records = {
            DIRECTORY: np.array(tags.valueof(DIRECTORY, ()), "<u2").tobytes(),
            DOUBLES: np.array(tags.valueof(DOUBLES, ()), "<f8").tobytes(),
            TEXT: tags.valueof(TEXT, "").encode(),
        }
    return {key: value for key, value in unpack_keys(records).items() if key != _RASTER_TYPE}


def _unclear(words: str) -> list[Statement]:
    return [Statement(_ORIGIN, unclear=("positions", words))]


def _of_user_defined(keys: Keys, is_projected: bool) -> list[Statement]:
    model = _PROJECTED_MODEL if is_projected else _GEOGRAPHIC_MODEL
    horizontal = {key: value for key, value in keys.items() if key < VERTICAL}
    crs = _read_by_gdal(horizontal | {_MODEL: model})
    # If the record of doubles is missing, GDAL would take the parameters as 0.
    if crs and () not in keys.values() and (crs.is_projected or not is_projected):
        return of_crs(_ORIGIN, crs)
    return _unclear(f"a user-defined {'projection' if is_projected else 'datum'}")


def horizontal_statements(keys: Keys) -> list[Statement]:
    codes = codes_of(keys)
    model = codes.get(_MODEL)
    if model == _GEOCENTRIC_MODEL:
        return _unclear("geocentric")
    is_projected = model == _PROJECTED_MODEL or codes.get(_PROJECTED, USER_DEFINED) != USER_DEFINED
    if model != _GEOGRAPHIC_MODEL and codes.keys() & {_PROJECTED, _PROJECTION, _METHOD}:
        is_projected = True
    code = codes.get(_PROJECTED if is_projected else GEOGRAPHIC)
    if code == USER_DEFINED or (not code and codes.keys() & {_PROJECTION, _METHOD}):
        return _of_user_defined(keys, is_projected)
    if not code:
        return []
    try:
        crs = pyproj.CRS.from_epsg(code)
    except pyproj.exceptions.CRSError:
        return _unclear(f"EPSG:{code}")
    # Some files give the code of a CRS in metres, and feet as its unit. Programs differ on those.
    unit = unit_of_code(codes.get(_LINEAR_UNIT, 0)) if crs.is_projected else None
    if unit and not math.isclose(unit, crs.axis_info[0].unit_conversion_factor, rel_tol=1e-5):
        return _unclear(f"EPSG:{code}, but in {describe_unit(unit)}")
    return of_crs(_ORIGIN, crs)


def horizontal_keys(crs: pyproj.CRS) -> Keys | None:
    """Return None for a system that keys cannot hold."""
    code = epsg_code(crs.source_crs if crs.is_bound and crs.source_crs else crs)
    if not code or code >= USER_DEFINED:
        keys = _written_by_gdal(crs)
        return keys if any(each.positions for each in horizontal_statements(keys)) else None
    if crs.is_geographic:
        return {_MODEL: _GEOGRAPHIC_MODEL, _CITATION: crs.name, GEOGRAPHIC: code}
    unit = int(pyproj.CRS.from_epsg(code).axis_info[0].unit_code)
    return {_MODEL: _PROJECTED_MODEL, _CITATION: crs.name, _PROJECTED: code, _LINEAR_UNIT: unit}
