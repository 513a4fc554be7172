"""Convert the heights in a GeoPackage's geometries.

A copy of the file is edited in place, so its fields, styles and other tables stay as they are.
"""

import itertools
import shutil
import sqlite3
import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidforge.errors import InputError, notice
from geoidforge.formats.heights.conversion import (
    Conversion,
    Converted,
    Converter,
    batches,
    require_heights,
)
from geoidforge.formats.heights.geopackage_systems import add_system, system_statements
from geoidforge.formats.heights.height_limits import MAX_QUERY_STEPS_PER_BYTE
from geoidforge.formats.heights.layer_survey import survey_layer
from geoidforge.formats.heights.raster_sizes import require_whole_file
from geoidforge.formats.heights.wkb import vertices
from geoidforge.support.output import atomic

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_STEPS_PER_CALL = 100_000
_READING_ERRORS = (
    sqlite3.Error,
    struct.error,
    LookupError,
    ValueError,
    TypeError,
    OverflowError,
    RecursionError,
)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class _Geometry:
    def __init__(self, row: int, blob: bytes) -> None:
        if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
            raise ValueError("a geometry is not in its binary form")
        self.row, self.data = row, bytearray(blob)
        self._order, self._envelope = "<" if blob[3] & 1 else ">", blob[3] >> 1 & 7
        self.parts = vertices(self.data, 8 + _ENVELOPE_BYTES[self._envelope])

    @property
    def srs(self) -> int:
        return struct.unpack_from(f"{self._order}i", self.data, 4)[0]

    def finished(self, srs: int) -> bytearray:
        struct.pack_into(f"{self._order}i", self.data, 4, srs)
        if self.parts and self._envelope in (2, 4):
            heights = np.concatenate([z for _, z in self.parts])
            struct.pack_into(
                f"{self._order}2d", self.data, 40, np.fmin.reduce(heights), np.fmax.reduce(heights)
            )
        return self.data


def _convert_layer(
    database: sqlite3.Connection, name: str, column_name: str, converter: Converter
) -> int:
    table, column, srs = _quoted(name), _quoted(column_name), add_system(database, converter)
    # Drop the triggers for now: they call GDAL's functions to update the spatial index. That is not
    # needed, since no feature moves horizontally.
    triggers = database.execute(
        "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [name]
    ).fetchall()
    for trigger, _ in triggers:
        database.execute(f"DROP TRIGGER {_quoted(trigger)}")
    rows = database.execute(
        f"SELECT rowid, {column} FROM {table} WHERE {column} NOT NULL ORDER BY rowid"
    )
    count = 0
    for batch in batches((_Geometry(*row) for row in rows), lambda each: len(each.data) // 24):
        count += converter.in_place([part for each in batch for part in each.parts])
        database.executemany(
            f"UPDATE {table} SET {column} = ? WHERE rowid = ?",
            ((each.finished(srs), each.row) for each in batch),
        )
    for _, definition in triggers:
        database.execute(definition)
    _set_system(database, name, srs)
    return count


def _set_system(database: sqlite3.Connection, layer: str, srs: int) -> None:
    for index in ("gpkg_contents", "gpkg_geometry_columns"):
        database.execute(f"UPDATE {index} SET srs_id = ? WHERE table_name = ?", [srs, layer])


def _first_geometry(database: sqlite3.Connection, layer: str, column: str) -> _Geometry | None:
    query = f"SELECT {_quoted(column)} FROM {_quoted(layer)} WHERE {_quoted(column)} NOT NULL"
    row = database.execute(f"{query} LIMIT 1").fetchone()
    return _Geometry(0, row[0]) if row else None


def _follow_tables(
    database: sqlite3.Connection, view: str, column: str, srs: int, label: str
) -> None:
    """A view shows the geometries of a table, so it only needs their new CRS."""
    if (first := _first_geometry(database, view, column)) and first.parts:
        if first.srs == srs:
            raise InputError(
                f"{label} is a view of geometries that are in no layer of their own. Make a table "
                "of it first, as with ogr2ogr copy.gpkg FILE."
            )
        _set_system(database, view, first.srs)


def _convert_layers(
    database: sqlite3.Connection, path: Path, conversion: Conversion
) -> dict[str, tuple[Converter, int]]:
    """Return the converter and the number of heights of each layer that has any."""
    converted = {}
    layers = database.execute(
        "SELECT table_name, column_name, srs_id, z, type = 'view' AS is_view "
        "FROM gpkg_geometry_columns LEFT JOIN sqlite_master ON name = table_name COLLATE NOCASE "
        "AND type IN ('table', 'view') ORDER BY is_view"
    )
    for name, column, srs, declares_z, is_view in layers.fetchall():
        label = f"{path}, layer {name}"
        if is_view:
            _follow_tables(database, name, column, srs, label)
        elif (first := _first_geometry(database, name, column)) and (declares_z or first.parts):
            converter = Converter(conversion, label, system_statements(database, srs))
            converted[name] = converter, _convert_layer(database, name, column, converter)
        else:
            notice(f"{path}: the layer {name} has no heights, and is copied as it is.")
    if database.execute("SELECT 1 FROM gpkg_contents WHERE data_type LIKE '2d-grid%'").fetchone():
        notice(
            f"{path} also has a raster, which is copied as it is. To convert the raster, name the "
            "result with -o FILE.tif."
        )
    require_heights(sum(count for _, count in converted.values()), str(path))
    return converted


def _require_sound(database: sqlite3.Connection, path: Path) -> None:
    """Check the database's integrity, and limit the work of queries, since a view may never end."""
    calls = itertools.count()
    most = MAX_QUERY_STEPS_PER_BYTE * path.stat().st_size // _STEPS_PER_CALL
    database.set_progress_handler(lambda: next(calls) > most, _STEPS_PER_CALL)
    database.execute("PRAGMA ignore_check_constraints = ON")  # They may call GDAL's functions.
    (fault,) = database.execute("PRAGMA quick_check(1)").fetchone()
    # Other reports concern values, not the file's structure.
    if fault.startswith("***") and "never used" not in fault:
        raise sqlite3.DatabaseError(fault.splitlines()[-1])


def convert(path: Path, output: Path, conversion: Conversion) -> Converted:
    if (log := Path(f"{path}-wal")).exists() and log.stat().st_size:
        raise InputError(
            f"{path} has changes that are still in its -wal file. Close it in your GIS first."
        )
    require_whole_file(str(path.absolute()), str(path))
    with atomic(output) as partial:
        shutil.copyfile(path, partial)
        try:
            with closing(sqlite3.connect(partial)) as database, database:
                database.row_factory = sqlite3.Row
                database.execute("PRAGMA journal_mode = OFF")
                _require_sound(database, path)
                layers = _convert_layers(database, path, conversion)
                ids = dict(
                    database.execute("SELECT table_name, srs_id FROM gpkg_contents").fetchall()
                )
                said = {name: system_statements(database, ids[name]) for name in layers}
        except InputError:
            raise
        except _READING_ERRORS as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_INTERRUPT:
                raise InputError(
                    f"{path} has a view or a trigger that takes far more work than the file's size "
                    "justifies."
                ) from None
            cause = " ".join(str(error).split())[:200]
            raise InputError(
                f"{path} is cut short, or is not a valid GeoPackage ({cause})."
            ) from None
        for name, (converter, _) in layers.items():
            before, after = (survey_layer(each, name, converter.label) for each in (path, partial))
            converter.prove(before, replace(after, statements=said[name]))
    each = [converter.converted(count, "heights") for converter, count in layers.values()]
    return replace(each[0], count=sum(layer.count for layer in each))
