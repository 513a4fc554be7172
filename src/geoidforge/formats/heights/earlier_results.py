"""Tell a result of `height` from a file of the user's own that has the same name."""

import filecmp
import re
import sqlite3
from contextlib import closing
from pathlib import Path

from geoidforge.references.height_reference import MARKER

WRITTEN_BY = "Written by geoidforge height"  # the description of a GeoPackage's system
_END_BYTES = 1 << 20
_RESULT_COLUMN = rb"[^\n]*((orthometric|ellipsoid)_height|depth)(_m|_ft|_usft)?\r?\n"


def _is_geopackage_result(path: Path) -> bool:
    query = "SELECT 1 FROM gpkg_spatial_ref_sys WHERE description = ?"
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as file:
            return bool(file.execute(query, [WRITTEN_BY]).fetchone())
    except sqlite3.Error:
        return False


def _is_shapefile_result(path: Path, given: Path) -> bool:
    """A Shapefile cannot hold the marker, so look for the input's .dbf and a vertical CRS."""
    try:
        is_same_table = filecmp.cmp(path.with_suffix(".dbf"), given.with_suffix(".dbf"), False)
        return is_same_table and b"VERTCS" in path.with_suffix(".prj").read_bytes()
    except OSError:
        return False


def is_earlier_result(path: Path, given: Path) -> bool:
    """`given` is the input that would now be converted to this path."""
    if not path.is_file():
        return False
    if path.suffix.lower() == ".gpkg":
        return _is_geopackage_result(path)
    if path.suffix.lower() == ".shp":
        return _is_shapefile_result(path, given)
    with path.open("rb") as stream:
        start = stream.read(_END_BYTES)
        stream.seek(max(0, path.stat().st_size - _END_BYTES))
        end = stream.read()
    marker = MARKER.encode()
    return marker in start or marker in end or bool(re.match(_RESULT_COLUMN, start))
