"""GeoJSON and GPX: what they state, what their results state, and their voids."""

import json
import re

import pyogrio
import pyproj
import pytest
from support import CASES, ROOT, written

from geoidforge.formats.heights import geojson, gpx

HEIGHTS, STORED = CASES / "heights", ROOT / "tests" / "data" / "a316896"
N = 48.497  # EGM96's at 50°N 8°E
IN_UTM = [428333.55, 5539109.82]
E, H = (("height", "--model", "EGM96", "--to", kind) for kind in ("ellipsoid", "orthometric"))
CHART = "height", "--grid", HEIGHTS / "chart_datum.tif", "--method", "bilinear", "--to"


@pytest.fixture
def convert(run, tmp_path):
    def converted(words, given, *options, name="out"):
        outcome = run(*words, given, *options, "-o", result := tmp_path / f"{name}{given.suffix}")
        assert outcome.status == 0, outcome.err
        return result

    return converted


def named(name):
    return {"type": "name", "properties": {"name": name}}


def point(folder, place=(8, 50), **members):
    content = {"type": "Point", "coordinates": [*place, 100]} | members
    return written(folder / "given.geojson", json.dumps(content))


def z_of(path):
    return json.loads(path.read_text())["coordinates"][2]


def track(folder, inside="<ele>100</ele>"):
    return written(folder / "given.gpx", f'<gpx><wpt lat="50" lon="8">{inside}</wpt></gpx>')


def elevations(path, encoding="utf-8"):
    return re.findall("<ele>(.*?)</ele>", path.read_text(encoding))


@pytest.mark.parametrize(
    "crs, place, right",
    [
        (None, (8, 50), 100),
        (named("urn:ogc:def:crs:OGC:1.3:CRS84"), (8, 50), 100),
        (named("urn:ogc:def:crs,crs:EPSG::32632,crs:EPSG::5715"), IN_UTM, -100),
        (named("urn:ogc:def:crs,crs:EPSG::4326,crs:EPSG::8050"), (8, 50), 30.48),
        ({"type": "EPSG", "properties": {"code": 32632}}, IN_UTM, 100),
        ({"type": "link", "properties": {"href": "ref/epsg/32632/proj4/"}}, IN_UTM, 100),
    ],
)
def test_the_crs_member_is_read(convert, tmp_path, crs, place, right):
    assert z_of(convert(E, point(tmp_path, place, crs=crs))) == pytest.approx(right + N, abs=0.002)


def test_a_crs_member_that_is_not_understood_gives_way_to_the_option(run, convert, tmp_path):
    given = point(tmp_path, IN_UTM, crs=named("site grid 7"))
    run(*E, given, "-o", tmp_path / "x.json").refused("site grid 7", "--crs")
    assert z_of(convert(E, given, "--crs", "EPSG:32632")) == pytest.approx(100 + N, abs=0.002)


def test_the_crs_of_a_geometry_counts_and_is_not_left_stale(run, convert, tmp_path):
    geometry = {"type": "Point", "crs": named("EPSG:32632+5715"), "coordinates": [*IN_UTM, 30]}
    feature = {"type": "Feature", "properties": {}, "geometry": geometry}
    result = convert(E, written(tmp_path / "a.json", json.dumps(feature)))
    assert json.loads(result.read_text())["geometry"] == {
        "type": "Point",
        "coordinates": pytest.approx([*IN_UTM, N - 30], abs=0.002),
    }
    mixed = written(tmp_path / "b.json", json.dumps(feature | {"crs": named("EPSG:32633")}))
    run(*E, mixed, "-o", tmp_path / "x.json").refused("contradicts", "33N", "32N")


def test_heights_above_the_geoid_are_noted_as_a_departure_from_the_rfc(run, tmp_path):
    out = "-o", tmp_path / "x.json"
    assert "RFC 7946" in run(*E, point(tmp_path), *out).err
    assert "RFC 7946" not in run(*H, point(tmp_path), *out).err
    run(*E, point(tmp_path, crs=named("OGC:CRS84h")), *out).refused("already has")


@pytest.mark.parametrize("unit, metres", [("m", 1), ("ft", 0.3048)])
@pytest.mark.parametrize("crs, place", [("OGC:CRS84", (8, 50)), ("EPSG:32632", IN_UTM)])
def test_gdal_reads_the_crs_of_a_result(convert, tmp_path, crs, place, unit, metres):
    given = point(tmp_path, place, crs=named(crs))
    result = convert(E, given, "--result-unit", unit, name="h")
    stated = pyogrio.read_info(result)["crs"]
    if (crs, unit) == ("OGC:CRS84", "ft"):  # GDAL's driver drops that third axis. PROJ reads it.
        stated = json.loads(result.read_text())["crs"]["properties"]["name"]
    to_wgs84 = pyproj.Transformer.from_crs(stated, 4979, always_xy=True)
    assert len(to_wgs84.source_crs.axis_info) == 3 and not to_wgs84.source_crs.is_compound
    assert to_wgs84.transform(*place, z_of(result)) == pytest.approx((8, 50, 100 + N), abs=0.002)
    back = convert(H, result, "--result-unit", unit)
    vertical = pyproj.CRS(pyogrio.read_info(back)["crs"]).sub_crs_list[1]
    assert vertical.datum.name == "EGM96 geoid"
    assert vertical.axis_info[0].unit_conversion_factor == metres
    assert z_of(back) * metres == pytest.approx(100, abs=0.001)


def test_depths_go_there_and_back(convert, tmp_path):
    result = convert((*CHART, "orthometric"), point(tmp_path, coordinates=[4, 53, 15]), name="d")
    assert z_of(result) == pytest.approx(26.5, abs=0.001)
    assert z_of(convert((*CHART, "ellipsoid"), result)) == pytest.approx(15, abs=0.001)


def test_heights_on_another_frame_go_there_and_back(convert, tmp_path):
    given = point(tmp_path, (-66.495, 18.295))
    result = convert(E, given, "--frame", "NAD83(2011)", name="h")
    right = pyproj.Transformer.from_crs(7912, 6319).transform(
        18.295, -66.495, z_of(convert(E, given))
    )
    assert z_of(result) == pytest.approx(right[2], abs=0.003)
    assert z_of(convert(H, result)) == pytest.approx(100, abs=0.001)


def test_voids_keep_their_marks_and_stay_out_of_the_box(convert, tmp_path):
    line = [[8, 50, z] for z in (100, -9999, None, 3.4e38)]
    given = point(tmp_path, type="LineString", coordinates=line, bbox=[8, 50, -9999, 8, 50, 100])
    result = json.loads(convert(E, given).read_text())
    assert result["coordinates"][1:] == line[1:]
    assert result["bbox"][2::3] == pytest.approx([100 + N] * 2, abs=0.001)


def test_a_flat_file_gets_a_notice(run, tmp_path):
    for given in (point(tmp_path, coordinates=[8, 50, 0]), track(tmp_path, "<ele>0</ele>")):
        assert "every Z" in run(*E, given, "-o", tmp_path / f"out{given.suffix}").err


def test_the_case_tracks_get_their_values(convert):
    assert elevations(convert(E, HEIGHTS / "gap.gpx")) == ["nan", "148.497"]
    assert elevations(convert(E, HEIGHTS / "shift_jis.gpx")) == ["148.101"]


@pytest.mark.parametrize("mark", ["NaN", "-9999", "-32768.0", "3.4028235E38", "-inf", ""])
def test_an_elevation_that_is_a_mark_stays(convert, tmp_path, mark):
    inside = f'<ele>{mark}</ele></wpt><wpt lat="50" lon="8"><ele>100</ele>'
    assert elevations(convert(E, track(tmp_path, inside))) == [mark, "148.497"]


@pytest.mark.parametrize(
    "declared, encoding, name",
    [
        ("Shift_JIS", "cp932", "表ソ①"),
        ("ISO-2022-JP", "iso2022_jp", "七山"),
        ("windows-1251", "cp1251", "Эльбрус"),
        ("ISO-8859-1", "latin-1", "Säntis"),
        ("UTF-16", "utf-16", "Säntis"),
        ("UTF-8", "utf-8-sig", "Säntis"),
        ("utf-16", "utf-8", "Säntis"),
    ],
)
def test_a_track_keeps_its_encoding(convert, tmp_path, declared, encoding, name):
    start = f'<?xml version="1.0" encoding="{declared}"?>\n'
    rest = f'<gpx><wpt lat="50" lon="8"><name>{name}</name><ele>100</ele></wpt></gpx>'
    result = convert(E, written(tmp_path / "a.gpx", (start + rest).encode(encoding)))
    marker = "<!-- vertical_reference: WGS 84 ellipsoid height -->\n"
    assert result.read_bytes() == (start + marker + rest.replace("100", "148.497")).encode(encoding)


def test_an_unknown_or_untrue_encoding_is_refused(run, tmp_path):
    for declared, cause in (("runes", "not known"), ("ascii", "not in ascii")):
        text = f'<?xml version="1.0" encoding="{declared}"?><gpx>ä</gpx>'
        run(*E, written(tmp_path / "a.gpx", text.encode()), "-o", tmp_path / "x.gpx").refused(cause)


@pytest.mark.parametrize("inside", ["<ele>100</ele>\n {}", "{}<ele>100</ele>"])
def test_a_geoidheight_speaks_for_sea_level_and_is_taken_out(run, tmp_path, inside):
    given = track(tmp_path, inside.format("<geoidheight>47</geoidheight>"))
    run(*H, given, "-o", result := tmp_path / "out.gpx").refused("orthometric already")
    assert "1.50 m" in run(*E, given, "-o", result).err
    assert result.read_text().endswith('lon="8"><ele>148.497</ele></wpt></gpx>')


def test_gpx_is_given_only_metres_upward(run, convert, tmp_path):
    given, out = track(tmp_path), ("-o", tmp_path / "x.gpx")
    run(*E, given, "--result-unit", "ft", *out).refused("--result-unit m")
    run(*CHART, "orthometric", given, *out).refused("depths", "ogr2ogr")
    run(*E, given, "--crs", "EPSG:32632", *out).refused("projection")
    assert elevations(convert(E, given, "--height-unit", "ft")) == ["78.977"]
    assert elevations(convert(E, given, "--crs", "+5715")) == ["-51.503"]


def test_what_the_earlier_release_converted_is_still_known(run, convert, tmp_path):
    layer, points = (STORED / f"point_ellipsoid.{suffix}" for suffix in ("geojson", "gpx"))
    assert z_of(convert(H, layer)) == pytest.approx(100, abs=0.001)
    assert elevations(convert(H, points)) == ["100.000"]
    for given in (layer, points):
        run(*E, given, "-o", tmp_path / f"x{given.suffix}").refused("already has")


@pytest.mark.parametrize(
    "make, owner, name, fault, words",
    [
        (point, geojson._Document, "set_heights", lambda *_: None, "100.0000 instead of 148.49"),
        (point, geojson, "_crs_name", lambda _: "EPSG:4326+5773", "contradicts"),
        (point, geojson._Document, "text_with", lambda *_: "{", "not JSON"),
        (track, gpx, "_pieces", lambda data, *_: [data], "does not state its heights"),
        (track, gpx, "_pieces", lambda data, *_: [data[:-3]], "not GPX"),
    ],
)
def test_a_result_that_does_not_read_back_is_not_kept(
    run, tmp_path, monkeypatch, make, owner, name, fault, words
):
    monkeypatch.setattr(owner, name, fault)
    given = make(tmp_path)
    outcome = run(*E, given, "-o", result := written(tmp_path / f"h{given.suffix}", "earlier"))
    assert outcome.status == 1 and words in outcome.err
    assert result.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2


def test_a_marker_gives_the_unit_where_the_positions_are_in_feet(convert, tmp_path):
    given = point(tmp_path, (984_250, 194_300), crs=named("EPSG:2263"))
    result = convert(E, given, "--height-unit", "m", name="h")
    assert z_of(convert(H, result)) == pytest.approx(100, abs=0.001)
