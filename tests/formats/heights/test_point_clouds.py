"""LAS and LAZ whose heights have a frame, a direction and a unit. The values are PROJ's."""

import re
import shutil
import struct

import numpy as np
import pyproj
import pytest
from support import CASES, ROOT, judge_module, written

from geoidforge.formats.heights.conversion import Converter

HEIGHTS, STORED = CASES / "heights", ROOT / "tests" / "data" / "a316896"
N = 48.497  # EGM96's at 50°N 8°E
E, H = (("height", "--model", "EGM96", "--to", kind) for kind in ("ellipsoid", "orthometric"))
UTM_KEYS = {1024: 1, 3072: 32632}
OWN_PROJECTION = "+proj=tmerc +lat_0=49 +lon_0=7.7 +k=0.9998 +x_0=12345 +datum=WGS84"


def on_grid(name, to="ellipsoid"):
    return "height", "--grid", HEIGHTS / name, "--method", "bilinear", "--to", to


@pytest.fixture
def laspy():
    return judge_module("laspy")


@pytest.fixture
def convert(run, laspy, tmp_path):
    def converted(*words, to="out.las"):
        outcome = run(*words, "-o", tmp_path / to)
        assert outcome.status == 0, outcome.err
        return laspy.read(tmp_path / to)

    return converted


@pytest.fixture
def cloud(laspy, tmp_path):
    """Write points at 50°N 8°E, with records made here byte by byte."""

    def write(z=(100.0,), keys=None, wkt=None, bit=False, crs=32632, citation=None, **header):
        z_offset, place = header.pop("z_offset", 0), header.pop("place", (8, 50))
        about = laspy.LasHeader(**{"version": "1.4" if bit else "1.2", "point_format": 1} | header)
        x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*place)
        about.offsets, about.global_encoding.wkt = np.array([x, y, z_offset]), bit
        entries = [(key, 0, 1, value) for key, value in (keys or {}).items()]
        records = {2112: wkt and pyproj.CRS(wkt).to_wkt("WKT1_GDAL").encode() + b"\0"}
        if citation:
            entries.append((4097, 34737, len(citation) + 1, 0))
            records[34737] = f"{citation}|\0".encode()
        if entries:
            records[34735] = np.array([(1, 1, 0, len(entries)), *entries], "<u2").tobytes()
        about.vlrs.extend(laspy.VLR("LASF_Projection", n, "", d) for n, d in records.items() if d)
        data = laspy.LasData(about)
        data.x, data.y, data.z = np.full(len(z), x), np.full(len(z), y), np.array(z)
        data.write(tmp_path / "given.las")
        return tmp_path / "given.las"

    return write


def records_of(result):
    return {r.record_id: r for r in result.header.vlrs if r.user_id != "geoidforge"}


def keys_of(result):
    return {key.id: key.value_offset for key in records_of(result)[34735].geo_keys}


@pytest.mark.parametrize(
    "words, name, right",
    [
        (E, "depth.las", 18.497),
        ((*on_grid("navd88.tif"), "--height-unit", "usft"), "foot_of_one.las", 2114.854),
        (on_grid("navd88.tif"), "navd88_named.las", 2114.854),
        (E, "old_keys.las", 147.568),
        (E, "centimetres.las", 147.568),
        (E, "plain.las", 148.497),
        (E, "waveform.las", 148.497),
        (E, "user_keys.las", 148.497),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_case_gets_its_value_and_is_not_converted_twice(
    run, convert, tmp_path, words, name, right
):
    result = convert(*words, HEIGHTS / name)
    assert result.z[0] == pytest.approx(right, abs=0.002)
    assert (result.header.z_min, result.header.z_max) == (result.z.min(), result.z.max())
    assert (2112 in records_of(result)) == result.header.global_encoding.wkt
    assert (34735 in records_of(result)) != result.header.global_encoding.wkt
    run(*words, tmp_path / "out.las", "-o", tmp_path / "x.las").refused("already has")


def test_a_foot_of_one_metre_is_refused(run, laspy, tmp_path):
    outcome = run(*on_grid("navd88.tif"), HEIGHTS / "foot_of_one.las", "-o", tmp_path / "x.las")
    outcome.refused("US survey feet", "--height-unit")


@pytest.mark.parametrize("unit", ["m", "ft", "usft"])
def test_proj_takes_ellipsoid_heights_back(convert, unit):
    result = convert(*E, HEIGHTS / "plain.las", "--result-unit", unit)
    stated = pyproj.CRS(records_of(result)[2112].string)
    assert not stated.is_compound and len(stated.axis_info) == 3
    place = pyproj.Transformer.from_crs(stated, 4979).transform(*result.xyz[0])
    assert place == pytest.approx((50, 8, 100 + N), abs=0.002)


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("unit, metres", [("m", 1), ("ft", 0.3048), ("usft", 1200 / 3937)])
@pytest.mark.parametrize("bit", [False, True])
def test_a_result_in_any_unit_goes_back(convert, cloud, tmp_path, suffix, unit, metres, bit):
    z = np.linspace(90, 110, 501)
    given = cloud(z, UTM_KEYS, 32632, bit, z_offset=77.77)
    result = convert(*E, given, "--result-unit", unit, to=f"h.{suffix}")
    np.testing.assert_allclose(result.z * metres, z + N, atol=0.002)
    back = convert(*H, tmp_path / f"h.{suffix}", "--result-unit", unit, to="H.las")
    np.testing.assert_allclose(back.z * metres, z, atol=0.002)
    np.testing.assert_allclose(convert(*E, tmp_path / "H.las").z, z + N, atol=0.002)


@pytest.mark.parametrize("bit", [False, True])
def test_a_chart_datum_gives_depths_and_takes_them_back(convert, cloud, laspy, tmp_path, bit):
    given = cloud([15.0, 20.0], UTM_KEYS, 32632, bit, z_offset=1000, place=(4, 53))
    depths = convert(*on_grid("chart_datum.tif", "orthometric"), given, to="depths.las")
    assert list(depths.z) == pytest.approx([26.5, 21.5], abs=0.002) and depths.header.z_scale > 0
    assert depths.header.z_max == depths.z[0] > 0
    back = convert(*on_grid("chart_datum.tif"), tmp_path / "depths.las")
    np.testing.assert_allclose(back.z, [15, 20], atol=0.002)


@pytest.mark.parametrize("bit", [False, True])
def test_heights_on_another_frame_than_the_positions_say_so(convert, cloud, tmp_path, bit):
    given = cloud(keys=UTM_KEYS, wkt=32632, bit=bit, place=(8, 20))
    on_wgs84 = convert(*E, given).z[0]
    result = convert(*E, given, "--frame", "NAD83(2011)", to="h.las")
    to_frame = pyproj.Transformer.from_crs(7912, 6319)
    assert result.z[0] == pytest.approx(to_frame.transform(20, 8, on_wgs84)[2], abs=0.003)
    assert convert(*H, tmp_path / "h.las").z[0] == pytest.approx(100, abs=0.002)


def test_an_old_version_gets_keys_even_from_an_option_or_from_wkt(convert, cloud):
    for wkt, options in ((None, ("--crs", "EPSG:32632")), (32632, ())):
        result = convert(*H, cloud(wkt=wkt), *options)
        assert keys_of(result).items() >= {3072: 32632, 4096: 5773, 4099: 9001}.items()
        assert 2112 not in records_of(result) and not result.header.global_encoding.wkt


def test_a_new_point_format_gets_wkt_even_from_keys(convert, cloud):
    result = convert(*H, cloud(keys=UTM_KEYS, version="1.4", point_format=6))
    assert result.header.global_encoding.wkt and list(records_of(result)) == [2112]
    assert result.header.parse_crs().equals("EPSG:32632+5773")


def test_a_projection_without_a_code_goes_into_keys_and_out(convert, cloud, tmp_path):
    result = convert(*E, cloud(crs=OWN_PROJECTION), "--crs", OWN_PROJECTION, to="h.las")
    assert keys_of(result)[3072] == 32767 and result.z[0] == pytest.approx(100 + N, abs=0.002)
    assert {7.7, 12345} <= {each.value for each in records_of(result)[34736].doubles}
    assert convert(*H, tmp_path / "h.las").z[0] == pytest.approx(100, abs=0.002)


def test_a_projection_that_keys_cannot_hold_is_kept_as_wkt(run, cloud, tmp_path):
    crs = "+proj=eqearth +lon_0=3 +datum=WGS84"
    outcome = run(*E, cloud(crs=crs), "--crs", crs, "-o", tmp_path / "h.las")
    assert outcome.status == 0, outcome.err
    run(*E, tmp_path / "h.las", "-o", tmp_path / "x.las").refused("already has")


@pytest.mark.parametrize(
    "records, right",
    [
        ({"keys": UTM_KEYS | {4099: 9002}, "wkt": "EPSG:32633+5773"}, 30.48),
        ({"keys": UTM_KEYS | {4096: 5715}, "wkt": "EPSG:32632+5773", "bit": True}, 100),
        ({"keys": UTM_KEYS | {4099: 9002}, "bit": True}, 30.48),
        ({"keys": {1024: 1, 3072: 32767}, "wkt": 32632}, 100),
        ({"keys": {1024: 2, 2048: 4326, 3072: 0}, "crs": 4326}, 100),
        ({"keys": UTM_KEYS | {4099: 9003}, "citation": "EGM96 (Feet)"}, 30.48),
        ({"keys": UTM_KEYS | {4096: 5773}, "citation": "Survey of 2019"}, 100),
    ],
)
def test_the_records_that_count_are_read(convert, cloud, records, right):
    assert convert(*E, cloud(**records)).z[0] == pytest.approx(right + N, abs=0.002)


@pytest.mark.parametrize(
    "records, cause, option, right",
    [
        (
            {"keys": UTM_KEYS | {4099: 9002}, "wkt": 32632, "bit": True},
            "feet",
            "--height-unit ft",
            30.48,
        ),
        (
            {"keys": UTM_KEYS | {4096: 5773}, "citation": "EGM96 (ft)"},
            "feet",
            "--height-unit m",
            100,
        ),
        ({"keys": UTM_KEYS | {4099: 1234}}, "EPSG:1234", "--height-unit m", 100),
        ({"keys": UTM_KEYS, "wkt": "EPSG:32632+5715"}, "depths", "--crs EPSG:32632+5715", -100),
        ({"keys": UTM_KEYS | {3076: 9002}}, "but in feet", "--crs EPSG:32632", 100),
        ({"keys": {1024: 1, 2048: 4326, 3072: 32767}}, "user-defined", "--crs EPSG:32632", 100),
    ],
)
def test_what_can_be_read_in_two_ways_is_refused_until_settled(
    run, convert, cloud, tmp_path, records, cause, option, right
):
    given = cloud(**records)
    run(*E, given, "-o", tmp_path / "x.las").refused(cause, option.split()[0])
    assert convert(*E, given, *option.split()).z[0] == pytest.approx(right + N, abs=0.002)


@pytest.mark.parametrize("unit", ["m", "ft"])
def test_a_void_keeps_its_mark_there_and_back(run, convert, cloud, tmp_path, unit):
    given = cloud([100, -9999, -32768], UTM_KEYS, z_offset=1.2345)
    assert "-9999 is taken" in run(*E, given, "--result-unit", unit, "-o", tmp_path / "h.las").err
    back = convert(*H, tmp_path / "h.las")
    np.testing.assert_allclose(back.z, [100, -9999, -32768], atol=0.006)


def test_a_flat_cloud_gets_a_notice_and_an_empty_one_converts(run, convert, cloud, tmp_path):
    assert "every Z" in run(*E, cloud([0, 0], UTM_KEYS), "-o", tmp_path / "h.las").err
    assert len(convert(*E, cloud([], UTM_KEYS), to="h.laz")) == 0


def waveforms_of(path):
    data = path.read_bytes()
    return data[struct.unpack_from("<Q", data, 227)[0] :]


def test_waveforms_are_kept_or_refused(run, convert, tmp_path):
    given = HEIGHTS / "waveform.las"
    convert(*E, given)
    assert waveforms_of(tmp_path / "out.las") == waveforms_of(given)
    assert waveforms_of(given).endswith(bytes(range(64)))
    run(*E, given, "-o", tmp_path / "x.laz").refused("waveforms", "FILE.las")
    cut = written(tmp_path / "cut.las", given.read_bytes()[:-9])
    run(*E, cut, "-o", tmp_path / "x.las").refused("cut short")


def test_waveforms_among_extended_records_are_kept_and_follow_the_unit(
    convert, cloud, laspy, tmp_path
):
    path = cloud(wkt=32632, bit=True, point_format=9)
    given = laspy.read(path)
    given.z_t, given.header.global_encoding.waveform_data_packets_internal = [0.3048], True
    given.evlrs.extend(laspy.VLR("LASF_Spec", n, "", b"echo") for n in (65535, 3))
    given.write(path)
    data = path.read_bytes()
    written(path, data[:227] + data[235:243] + data[235:])
    result = convert(*E, path, "--result-unit", "ft")
    assert waveforms_of(tmp_path / "out.las") == waveforms_of(path)[:64]
    assert [r.record_id for r in result.evlrs] == [3, 65535] and result.z_t[0] == pytest.approx(1)


def test_waveforms_in_a_file_beside_the_cloud_are_copied(convert, cloud, tmp_path):
    data = cloud(keys=UTM_KEYS, version="1.3", point_format=4).read_bytes()
    written(tmp_path / "given.wdp", "echo")
    convert(*E, written(tmp_path / "given.las", data[:6] + b"\4" + data[7:]))
    assert (tmp_path / "out.wdp").read_text() == "echo"


def test_real_clouds_convert_by_the_advice(run, convert, laspy, samples, tmp_path):
    folder, navd88 = samples / "heights", on_grid("navd88.tif")
    run(*navd88, folder / "test1_4.las", "-o", tmp_path / "x.las").refused("--height-unit")
    for name in ("test1_4.las", "simple.copc.laz"):
        outcome = run(*E, folder / name, "--height-unit", "usft", "-o", tmp_path / "x.laz")
        advice = re.search(r"--crs (\S+)\.", outcome.err)[1]
        result = convert(*E, folder / name, "--height-unit", "usft", "--crs", advice, to="x.laz")
        shifts = result.z - np.array(laspy.read(folder / name).z) * 1200 / 3937
        assert shifts.min() > -30 and shifts.max() < -15 and np.ptp(shifts) < 0.5


def test_what_the_earlier_release_converted_is_still_known(run, convert, tmp_path):
    for name in ("keys", "wkt", "wkt_in_1_2"):
        given = STORED / f"{name}_ellipsoid.las"
        assert convert(*H, given).z[0] == pytest.approx(100, abs=0.002)
        run(*E, given, "-o", tmp_path / "x.las").refused("already has")
    run(*E, STORED / "keys_tiny.las", "-o", tmp_path / "x.las").refused("another geoid")
    # That file was converted without the correction, which is now found beside the model.
    corrected = "height", "--model", STORED / "tiny.gfc", "--to", "ellipsoid"
    run(*corrected, STORED / "keys_tiny.las", "-o", tmp_path / "x.las").refused("another geoid")
    tiny = "height", "--model", shutil.copy(STORED / "tiny.gfc", tmp_path), "--to", "ellipsoid"
    assert convert(*tiny, STORED / "keys_tiny.las").z[0] == pytest.approx(100, abs=0.002)


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("fault", ["height", "crs", "bounds"])
def test_a_result_that_does_not_read_back_is_not_kept(
    run, laspy, tmp_path, monkeypatch, fault, suffix
):
    heights = Converter.heights
    package = "geoidforge.formats.heights"

    def count_only(header, points):
        header.point_count += len(points)

    target, replacement, words = {
        "height": (f"{package}.conversion.Converter.heights", lambda *a: heights(*a) + 1, "149.49"),
        "crs": (f"{package}.las_references.state_result", lambda *_: None, "does not state"),
        "bounds": ("laspy.LasHeader.grow", count_only, "bounds"),
    }[fault]
    given = shutil.copy(HEIGHTS / "plain.las", tmp_path)
    monkeypatch.setattr(target, replacement)
    outcome = run(*E, given, "-o", result := written(tmp_path / f"h.{suffix}", "earlier"))
    assert outcome.status == 1 and words in outcome.err
    assert result.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2


def test_the_first_version_becomes_the_next(convert, tmp_path):
    data = (HEIGHTS / "depth.las").read_bytes()
    result = convert(*E, written(tmp_path / "old.las", data[:25] + b"\0" + data[26:]))
    assert result.header.version.minor == 1 and result.z[0] == pytest.approx(18.497, abs=0.002)


def test_axes_that_point_south_and_west_stay_so(convert, cloud):
    result = convert(*E, cloud(keys={1024: 1, 3072: 5513}, crs=5513, bit=True, place=(15, 50)))
    to_degrees = pyproj.Transformer.from_crs(records_of(result)[2112].string, 4326, always_xy=True)
    assert to_degrees.transform(result.x[0], result.y[0]) == pytest.approx((15, 50), abs=1e-3)
