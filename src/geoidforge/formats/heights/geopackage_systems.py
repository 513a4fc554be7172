"""A GeoPackage's table of reference systems: what a row states, and a row for the result."""

import sqlite3
from contextlib import suppress

import pyproj

from geoidforge.formats.heights.conversion import Converter
from geoidforge.formats.heights.earlier_results import WRITTEN_BY
from geoidforge.formats.heights.wkt1_forms import gdal_wkt1
from geoidforge.references.statements import Statement, of_crs

_FIRST_OWN_ID = 100_000
_WKT2 = "definition_12_063"  # the column that the extension gpkg_crs_wkt adds
_COLUMNS = "srs_name, srs_id, organization, organization_coordsys_id, definition, description"


def system_statements(database: sqlite3.Connection, srs: int) -> list[Statement]:
    row = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [srs]).fetchone()
    stated, said = dict(row) if row and srs > 0 else {}, []
    forms = {"its CRS in WKT 2": stated.get(_WKT2), "its CRS in WKT": stated.get("definition")}
    if str(stated.get("organization")).upper() == "EPSG":
        forms = {"its CRS's code": f"EPSG:{stated['organization_coordsys_id']}"} | forms
    for origin, text in forms.items():
        if isinstance(text, str) and text.lower() != "undefined":
            with suppress(pyproj.exceptions.CRSError):
                if not (crs := pyproj.CRS(text)).name.startswith("Undefined"):
                    said += of_crs(origin, crs)
    return said


def _add_extension(database: sqlite3.Connection) -> None:
    """Add the WKT 2 column. It must be NOT NULL without a default, so the table is rebuilt."""
    rows = database.execute(f"SELECT {_COLUMNS} FROM gpkg_spatial_ref_sys").fetchall()
    database.execute("DROP TABLE gpkg_spatial_ref_sys")
    database.execute(
        "CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, "
        "srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL, "
        "organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT, "
        f"{_WKT2} TEXT NOT NULL)"
    )
    for row in rows:
        wkt2 = pyproj.CRS(4326).to_wkt("WKT2_2015") if row["srs_id"] == 4326 else "undefined"
        database.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (?,?,?,?,?,?,?)", [*row, wkt2])
    database.execute(
        "CREATE TABLE IF NOT EXISTS gpkg_extensions (table_name TEXT, column_name TEXT, "
        "extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL, "
        "CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name))"
    )
    database.execute(
        f"INSERT INTO gpkg_extensions VALUES ('gpkg_spatial_ref_sys', '{_WKT2}', 'gpkg_crs_wkt', "
        "'http://www.geopackage.org/spec120/#extension_crs_wkt', 'read-write')"
    )


def add_system(database: sqlite3.Connection, converter: Converter) -> int:
    """Add a row for the result's CRS, and return its id."""
    crs, wkt1 = converter.crs(), gdal_wkt1(converter.result, converter.horizontal)
    columns = [row[1] for row in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")]
    if not wkt1 and _WKT2 not in columns:
        _add_extension(database)
    taken = {row[0] for row in database.execute("SELECT srs_id FROM gpkg_spatial_ref_sys")}
    code = crs.to_epsg(100)
    # Do not reuse an existing row with that id: it may hold the definition that an option
    # corrected.
    srs = code if code and code not in taken else max(*taken, _FIRST_OWN_ID - 1, 0) + 1
    row = {
        "srs_name": crs.name,
        "srs_id": srs,
        "organization": "EPSG" if code else "NONE",
        "organization_coordsys_id": code or srs,
        "definition": wkt1 or "undefined",
        "description": WRITTEN_BY,
    }
    if not wkt1 or _WKT2 in columns:
        row[_WKT2] = crs.to_wkt("WKT2_2019")
    names, marks = ", ".join(row), ", ".join("?" * len(row))
    database.execute(
        f"INSERT INTO gpkg_spatial_ref_sys ({names}) VALUES ({marks})", [*row.values()]
    )
    return srs
