"""Write wgs84/data/areas.csv: each shift's names and area in the EPSG dataset that PROJ ships.

A shift is found there by its three parameters.
"""

import csv
import sqlite3
from pathlib import Path

import pyproj

DATA = Path(__file__).resolve().parents[1] / "src" / "geoidforge" / "wgs84" / "data"
# The operation, where several have those parameters and the first is not the report's.
CHOSEN = {"ARF-H": 1115, "BAT": 1123, "TOY-A": 1231, "IRL": 1229, "MVS": 15821}
# EPSG lacks these shifts: the code and name of their system if it has that, and north, south, west
# and east of the countries that the report names.
OTHERS = {
    "INF-A": ("4239", "Indian 1954", 23.4, 5.6, 97.3, 109.6),
    "SOA": ("", "", 1.5, 1.1, 103.6, 104.1),
    "NAR-A": ("4269", "NAD83", 71.4, 51.3, 172.4, -130.0),
    "NAR-B": ("4269", "NAD83", 83.2, 41.6, -141.0, -52.5),
    "NAR-C": ("4269", "NAD83", 49.4, 24.4, -124.8, -66.9),
    "NAR-D": ("4269", "NAD83", 32.8, 7.1, -118.5, -77.1),
}
QUERY = """
    SELECT h.code, c.code, c.name, north_lat, south_lat, west_lon, east_lon
    FROM helmert_transformation h
    JOIN geodetic_crs c ON c.auth_name = 'EPSG' AND c.code = h.source_crs_code
    JOIN usage u ON u.object_auth_name = 'EPSG' AND u.object_code = h.code
        AND u.object_table_name = 'helmert_transformation'
    JOIN extent e ON e.auth_name = 'EPSG' AND e.code = u.extent_code
    WHERE h.auth_name = 'EPSG' AND target_crs_code = 4326 AND rx IS NULL
        AND tx = ? AND ty = ? AND tz = ?
    ORDER BY h.code = ? DESC, h.deprecated, h.code
"""

if __name__ == "__main__":
    database = sqlite3.connect(Path(pyproj.datadir.get_data_dir(), "proj.db"))
    with (DATA / "shifts.csv").open() as shifts, (DATA / "areas.csv").open("w") as out:
        table = csv.writer(out, lineterminator="\n")
        table.writerow(
            ["code", "epsg_operation", "epsg_crs", "name", "north", "south", "west", "east"]
        )
        for row in csv.DictReader(shifts):
            if (code := row["code"]) in OTHERS:
                table.writerow([code, "", *OTHERS[code]])
            else:
                wanted = *(float(row[f"d{axis}"]) for axis in "xyz"), CHOSEN.get(code, 0)
                table.writerow([code, *database.execute(QUERY, wanted).fetchone()])
