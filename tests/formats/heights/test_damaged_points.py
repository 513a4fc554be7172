"""Point clouds, layers and tracks that do not hold what they claim, or that cost too much."""

import os
import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import shapely
from support import judge_module, written

from geoidforge.formats.heights import height_limits

E = "height", "--model", "EGM96", "--to", "ellipsoid"
GPX = '{}<gpx><wpt lat="0" lon="0"><ele>{}</ele><name>{}</name></wpt></gpx>'


@pytest.fixture
def convert(run, tmp_path):
    return lambda path: run(*E, path, "--crs", "EPSG:4326", "-o", tmp_path / f"out{path.suffix}")


def patch(path, place, layout, *values):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, place, *values)
    return written(path, bytes(data))


def cloud(path, version="1.2", count=2000):
    laspy = judge_module("laspy")
    header = laspy.LasHeader(version=version, point_format=6 if version == "1.4" else 1)
    header.scales = np.array([1e-7, 1e-7, 0.01])
    data, random = laspy.LasData(header), np.random.default_rng(0)
    data.x, data.y, data.z = random.uniform(0, [[0.01], [0.01], [100]], (3, count))
    data.write(path)
    return path


@pytest.mark.parametrize("count", [0, 1000, 1999, 2001, 4_000_000_000])
@pytest.mark.parametrize("version", ["1.2", "1.4"])
@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_a_wrong_count_of_points_is_refused(convert, tmp_path, name, version, count):
    path = patch(cloud(tmp_path / name, version), 247 if version == "1.4" else 107, "<I", count)
    convert(path).refused("damaged")
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("count", [0, 1, 2, 50_000, 50_001])
@pytest.mark.parametrize("version", ["1.2", "1.4"])
def test_sound_chunks_of_any_length_are_converted(convert, tmp_path, version, count):
    counted = "1 point" if count == 1 else f"{count:,} points"
    assert f" {counted}, " in convert(cloud(tmp_path / "a.laz", version, count)).out


@pytest.mark.parametrize("scale", [1e-320, 1e305])
def test_a_scale_that_would_overflow_is_refused(convert, tmp_path, scale):
    convert(patch(cloud(tmp_path / "a.las"), 147, "<d", scale)).refused("no usable scales")


def test_zeros_after_the_points_are_no_points(convert, tmp_path):
    path = cloud(tmp_path / "a.las")
    assert "2,000 points" in convert(written(path, path.read_bytes() + bytes(400))).out


@pytest.mark.parametrize("place", [100, 243])
def test_an_absurd_count_of_records_is_refused(convert, tmp_path, place):
    path = patch(cloud(tmp_path / "a.las", "1.4"), place, "<I", 4_000_000_000)
    convert(path).refused("4,000,000,000 records")


@pytest.mark.parametrize("version", ["1.2", "1.4"])
def test_a_flipped_byte_in_laz_is_refused(convert, tmp_path, version):
    data = (path := cloud(tmp_path / "a.laz", version)).read_bytes()
    (points,) = struct.unpack_from("<I", data, 96)
    (table,) = struct.unpack_from("<q", data, points)
    # The size of an item, the place of the table, a chunk's start and middle, the count of chunks.
    for place in (points - 4, points + 3, points + 45, points + 2000, table + 7):
        convert(patch(written(path, data), place, "B", data[place] ^ 0xFF)).refused("damaged")


def layer(path, count=10):
    points = shapely.to_wkb(shapely.points(np.linspace(0, 1, 3 * count).reshape(-1, 3)))
    pyogrio.raw.write(
        path, points, [np.arange(count)], ["n"], crs="EPSG:4326", geometry_type="Point Z"
    )
    return path


@pytest.mark.parametrize(
    "count, outdated, words",
    [
        (5, [".shx"], "more than the 5 shapes"),
        (5, [".shx", ".dbf"], "more than the 5 shapes"),
        (20, [".shx"], "beyond the end"),
        (5, [".dbf"], "5 rows"),
        (20, [".dbf"], "20 rows"),
    ],
)
def test_an_outdated_part_of_a_shapefile_is_refused(convert, tmp_path, count, outdated, words):
    path, old = layer(tmp_path / "a.shp"), layer(tmp_path / "old.shp", count)
    for suffix in outdated:
        shutil.copy(old.with_suffix(suffix), path.with_suffix(suffix))
    convert(path).refused(words)


def test_a_shape_that_differs_from_its_index_is_refused(convert, tmp_path):
    convert(patch(layer(tmp_path / "a.shp"), 104, ">I", 12)).refused("shape 1 has another length")
    convert(patch(layer(tmp_path / "b.shp"), 108, "<I", 244)).refused("damaged")


def test_a_geopackage_that_lacks_one_byte_is_refused(convert, tmp_path):
    os.truncate(path := layer(tmp_path / "a.gpkg"), path.stat().st_size - 1)
    convert(path).refused("cut short")


def test_a_damaged_page_of_another_table_is_refused(convert, tmp_path):
    with closing(sqlite3.connect(path := layer(tmp_path / "a.gpkg"))) as database:
        database.execute("CREATE TABLE notes AS SELECT 'kept' AS note")
        (page,) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'notes'")
    convert(patch(path, 4096 * (page[0] - 1), "B", 0xFF)).refused("not a valid GeoPackage")


@pytest.mark.parametrize(
    "query, words",
    [
        ("WITH RECURSIVE r(g) AS (SELECT 1 UNION ALL SELECT g + 1 FROM r) "
         "SELECT max(g) AS geom FROM r", "far more work"),
        ("SELECT 4000000000000 AS geom", "binary form"),
    ],
)  # fmt: skip
def test_a_view_cannot_take_endless_time_or_memory(convert, tmp_path, query, words):
    with closing(sqlite3.connect(path := layer(tmp_path / "a.gpkg"))) as database, database:
        database.execute(f"CREATE VIEW v AS {query}")
        database.execute("INSERT INTO gpkg_geometry_columns VALUES ('v','geom','POINT',4326,1,0)")
    convert(path).refused(words)


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
POINT = '{"type": "Point", "coordinates": [0, 0, %s], "extra": %s}'
FAULTS = {
    "digits.gpx": (GPX.format("", "1" * 20_000, ""), "too large"),
    "almost_digits.gpx": (GPX.format("", "1" * 200_000 + "m", ""), "not a number"),
    "entities.gpx": (GPX.format(f'<!DOCTYPE gpx [<!ENTITY e0 "a">{LAUGHS}]>', 1, "&e9;"), "entity"),
    "deep.gpx": (GPX.format("", 1, "<a>" * 2000 + "</a>" * 2000), "nested"),
    "digits.geojson": (POINT % ("1" * 401, 0), "digits"),
    "deep.geojson": (POINT % (1, "[" * 100_000 + "]" * 100_000), "nested"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_small_and_costly_text_is_refused(convert, tmp_path, name):
    text, words = FAULTS[name]
    convert(written(tmp_path / name, text)).refused(name, words)


def test_an_entity_of_plain_text_is_kept(convert, tmp_path):
    text = GPX.format('<!DOCTYPE gpx [<!ENTITY me "Ann">]>', 1, "&me;")
    assert convert(written(tmp_path / "a.gpx", text)).status == 0
    assert "<ele>18.162</ele><name>&me;" in (tmp_path / "out.gpx").read_text()


def test_a_bbox_that_is_text_is_kept(convert, tmp_path):
    text = '{"type": "Point", "coordinates": [0, 0, 1], "bbox": "abcdef"}'
    assert convert(written(tmp_path / "a.geojson", text)).status == 0
    assert '"bbox": "abcdef"' in (tmp_path / "out.geojson").read_text()


@pytest.mark.parametrize("name", ["deep.gpx", "digits.geojson"])
def test_text_beyond_the_limit_is_not_read(convert, tmp_path, monkeypatch, name):
    monkeypatch.setattr(height_limits, "MAX_TEXT_BYTES", 100)
    convert(written(tmp_path / name, FAULTS[name][0])).refused("limit", "GeoPackage")
