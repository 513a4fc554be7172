"""ISG and Trimble's .ggf, against real files, files made by hand, and GDAL."""

import json
import struct
from dataclasses import astuple

import numpy as np
import pytest
import rasterio
import xarray as xr
from support import call, written

import geoidforge as gf
from geoidforge.errors import collected_notices
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.geoids.opening import geoid_of

HREF = "no_kv_HREF2018B_NN2000_EUREF89.tif"
NODES = np.array([[41.0, 42.0, 43.0], [44.0, 45.0, 46.5]])  # at 61°N and 60°N; 9°E to 11°E


def nodes(path):
    return read_grid(path).with_gaps(slice(None))


def without_side_file(path):
    path.with_name(path.name + ".aux.xml").unlink()
    return path


def ggf(path, values=NODES, version=1, flags=(0, 0, 2, 8, 2, 1), west=9.0, gap=0.0, scale=0.0):
    """Pack each field at the offset that the format's users give for it."""
    header = bytearray(146)
    struct.pack_into("<H14s32s", header, 0, version, b"TNL GRID FILE", b"Test")
    struct.pack_into("<6d2I", header, 48, 60, 61, west, west + 2, 1, 1, 2, 3)
    struct.pack_into("<2d", header, 120, gap, scale)
    header[138:144] = flags
    kind = {2: "<i2", 4: "<i4", 16: "<f8"}.get(flags[3], "<f4")
    return written(path, bytes(header) + values.astype(kind).tobytes() + bytes(16 * version))


def test_norways_ggf_is_href2018b(samples):
    ours, theirs = (gf.read_grid(samples / "national" / name) for name in ("norway18b.ggf", HREF))
    xr.testing.assert_allclose(ours.drop_vars("crs"), theirs.drop_vars("crs"), atol=1e-3, rtol=0)
    assert gf.interpolate(ours, 60, 10, "bilinear") == pytest.approx(40.564, abs=5e-4)


@pytest.mark.parametrize("name", ["norway18b.ggf", "lv14.ggf", "GeodPT08.GGF"])
def test_a_real_ggf_comes_back_with_its_lattice_and_its_bytes(run, samples, tmp_path, name):
    source, copy = samples / "national" / name, tmp_path / "a.ggf"
    assert run("convert", "--grid", source, "-o", copy).status == 0
    before, after = source.read_bytes(), copy.read_bytes()
    assert (after[:48], after[146:]) == (before[:48], before[146:])
    lattices = [struct.unpack_from("<6d2I", each, 48) for each in (before, after)]
    assert lattices[1] == pytest.approx(lattices[0], abs=1e-10)
    assert after[139:146] == before[139:146]


@pytest.mark.parametrize(
    "form",
    [
        {"version": 0},
        {"values": NODES[::-1], "flags": (0, 4, 2, 8, 1, 1)},
        {"values": NODES[:, ::-1], "flags": (0, 0, 2, 16, 2, 2)},
        {"values": NODES * 1000, "flags": (2, 4, 2, 4, 2, 1), "scale": 1000.0},
        {"values": NODES * 100, "flags": (0, 2, 2, 2, 2, 1)},
        {"values": NODES / 0.3048, "flags": (0, 64, 2, 8, 2, 1)},
        {"gap": 42.0},  # Without its flag, the mark for a gap is an ordinary value.
    ],
)
def test_every_form_of_ggf_gives_the_same_nodes(tmp_path, form):
    grid = read_grid(ggf(tmp_path / "a.ggf", **form))
    assert astuple(grid.lattice) == (61, 60, 9, 11, 2, 3)
    assert grid.with_gaps(slice(None)) == pytest.approx(NODES, abs=1e-5)


def test_a_ggf_has_gaps_and_longitudes_past_360(tmp_path):
    grid = gf.read_grid(ggf(tmp_path / "a.ggf", flags=(4, 0, 2, 8, 2, 1), gap=42.0, west=359.0))
    assert grid.longitude.values.tolist() == [-1, 0, 1]
    assert np.argwhere(grid.isnull().data).tolist() == [[0, 1]]
    gf.write_grid(grid, tmp_path / "b.ggf")
    assert struct.unpack_from("<2d", (tmp_path / "b.ggf").read_bytes(), 64) == (359, 361)


def test_a_global_ggf_is_stored_from_greenwich(egm96, tmp_path):
    grid, path = gf.synthesize_grid(egm96, 1800), tmp_path / "a.ggf"
    gf.write_grid(grid, path)
    stored = np.frombuffer(path.read_bytes()[146:-16], "<f4").reshape(7, 13)
    assert stored[3, [0, -1]] == pytest.approx(17.162, abs=1e-3)  # NGA's value at 0°, 0°
    xr.testing.assert_allclose(gf.read_grid(path), grid, atol=1e-5)
    assert geoid_of(read_grid(path)).height_system.name == "EGM96 height"


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"flags": (32, 0, 2, 8, 2, 1)}, "plane coordinates"),
        ({"flags": (0, 0, 2, 8, 3, 1)}, "both rising and falling"),
        ({"flags": (0, 0, 2, 1, 2, 1)}, "type of number"),
        ({"flags": (2, 0, 2, 4, 2, 1)}, "scaled by 0"),
        ({"flags": (2, 1, 2, 4, 2, 1), "scale": 1000.0}, "both a scale and a unit"),
        ({"values": NODES[:1]}, "cut short"),
    ],
)
def test_a_doubtful_ggf_is_refused(run, tmp_path, form, cause):
    run("geoid", "--grid", ggf(tmp_path / "a.ggf", **form), 60, 10).refused("a.ggf", cause)


def test_a_ggf_states_its_method(run, tmp_path):
    done = run("geoid", "--grid", ggf(tmp_path / "a.ggf"), 60.5, 10.5)
    assert done.out.split()[-1] == "44.125" and not done.err
    convert = "convert", "--grid", isg(tmp_path / "a.isg"), "-o", tmp_path / "ours.ggf"
    assert "asks for bilinear" not in run(*convert, "--method", "bilinear").err
    assert "asks for bilinear, which gives other heights" in run(*convert).err
    assert geoid_of(read_grid(tmp_path / "ours.ggf")).method == "bilinear"
    other = ggf(tmp_path / "b.ggf", flags=(0, 0, 8, 8, 2, 1))
    assert "states biquadratic" in run("geoid", "--grid", other, 60.5, 10.5).err
    unknown = run("geoid", "--grid", ggf(tmp_path / "c.ggf", flags=(0, 0, 32, 8, 2, 1)), 60.5, 10.5)
    assert "an unknown interpolation, and spline is used, because geoidforge lacks" in unknown.err


def isg(path, body="41 42 43\n44 45 46.5\n", **changes):
    fields = {"lat min": 60, "lat max": 61, "lon min": 9, "lon max": 11, "delta lat": "1.000000"}
    fields |= {"delta lon": "1.000000", "nrows": 2, "ncols": 3, "nodata": -9999, "ISG format": 2.0}
    fields |= {key.replace("_", " "): value for key, value in changes.items()}
    lines = "".join(f"{key} = {value}\n" for key, value in fields.items())
    return written(path, f"begin_of_head ==\n{lines}end_of_head ==\n{body}")


def test_the_services_example_is_read_in_full(samples):
    grid = read_grid(samples / "national" / "example.1.isg")
    about = grid.description
    assert (about.surface, about.derivation) == ("geoid", "gravimetric")
    assert (about.conventions.tide_system, about.frame) == ("mean_tide", "EPSG:7912")
    assert grid.lattice.bounds == pytest.approx((41, 40, 120, 121 + 2 / 3))


SPARSE = {"data_format": "sparse", "nrows": 6, "delta_lat": "---", "delta_lon": "---"}
POINTS = [(61 - i, 9 + j, value) for (i, j), value in np.ndenumerate(NODES)]


@pytest.mark.parametrize(
    "form",
    [
        {"lat_min": 59.5, "lat_max": 61.5, "lon_min": 8.5, "lon_max": 11.5, "ISG_format": 1.01},
        {"lat_min": "60°00'00\"", "delta_lat": "60'00\"", "delta_lon": '3600"'},
        {"data_ordering": "S-to-N, W-to-E", "body": "44 45 46.5\n41 42 43\n"},
        {"data_ordering": "N-to-S, E-to-W", "body": "43 42 41\n46.5 45 44\n"},
        {"data_units": "feet", "body": " ".join(map(str, NODES.ravel() / 0.3048)) + "\n"},
        SPARSE | {"body": "".join(f"{y} {x} {n}\n" for y, x, n in POINTS[::-1])},
        SPARSE
        | {"coord_units": "dms", "data_ordering": "lat, lon, zeta"}
        | {"body": "".join(f"{y}°00'00\" {x}°00'00\" {n}\n" for y, x, n in POINTS)},
    ],
)
def test_every_form_of_isg_gives_the_same_nodes(tmp_path, form):
    grid = read_grid(isg(tmp_path / "a.isg", **form))
    assert astuple(grid.lattice) == (61, 60, 9, 11, 2, 3)
    assert grid.with_gaps(slice(None)) == pytest.approx(NODES)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"coord_type": "projected"}, "latitude and longitude"),
        ({"data_type": "gravity anomaly"}, "not a geoid grid"),
        ({"ISG_format": 3.0}, "1.0 to 2.0"),
        (SPARSE | {"nrows": 3, "body": "60 9 44\n60.37 9.2 44\n61 11 43\n"}, "scattered"),
        (SPARSE | {"nrows": 3, "body": "60 9 44\n60 9 45\n61 11 43\n"}, "two different values"),
    ],
)
def test_an_isg_file_that_is_no_geoid_grid_is_refused(run, tmp_path, form, cause):
    run("geoid", "--grid", isg(tmp_path / "a.isg", **form), 60, 10).refused("a.isg", cause)


def test_a_minus_sign_in_an_isg_header_covers_the_minutes_and_seconds(tmp_path):
    limits = {"lat_min": "-34°30'36\"", "lat_max": "-33°30'36\""}
    limits |= {"lon_min": "-0°15'00\"", "lon_max": "1°45'00\""}
    grid = read_grid(isg(tmp_path / "a.isg", **limits))
    assert grid.lattice.bounds == pytest.approx((-33.51, -34.51, -0.25, 1.75))


@pytest.mark.parametrize(
    ("version", "columns", "step", "west"),
    [
        (1.0, 480, "0.0104", 9 + 1 / 192),  # 37.5″, and the limits are edges
        (2.0, 321, "0.0156", 9),  # 56.25″, and the limits are nodes
        (1.0, 301, "0.0167", 9),  # Only as nodes are these a whole minute apart.
    ],
)
def test_an_isg_step_that_fits_edges_and_nodes_is_settled(tmp_path, version, columns, step, west):
    fields = {"lon_max": 14, "delta_lon": step, "ncols": columns, "ISG_format": version}
    grid = read_grid(isg(tmp_path / "a.isg", ("41 " * columns + "\n") * 2, **fields))
    assert grid.lattice.west == pytest.approx(west, abs=1e-9)


@pytest.mark.parametrize(("west", "east"), [(179, -179), (179, 181), (359, 1)])
def test_an_isg_file_may_cross_the_end_of_its_longitudes(run, tmp_path, west, east):
    path = isg(tmp_path / "a.isg", lon_min=west, lon_max=east)
    done = run("geoid", "--grid", path, "--method", "bilinear", 60, west + 1.5 - 360)
    assert done.out.split()[-1] == "45.750"


@pytest.mark.parametrize("code", [4937, 25832, 5941, 987654])
def test_an_isg_code_that_agrees_or_is_no_frames_leaves_the_named_frame(tmp_path, code):
    path = isg(tmp_path / "a.isg", ref_frame="ETRS89", EPSG_code=code)
    with collected_notices() as notices:
        assert geoid_of(read_grid(path)).frame.name == "ETRS89"
    assert not notices


def test_an_isg_code_that_contradicts_the_named_frame_gets_a_notice(tmp_path):
    path = isg(tmp_path / "a.isg", ref_frame="NAD83(2011)", EPSG_code=4326)
    with pytest.warns(gf.Notice, match=r"NAD83\(2011\), but its code EPSG:4326 is on WGS 84"):
        assert read_grid(path).description.frame == "EPSG:4326"


def test_an_isg_file_on_another_ellipsoid_is_not_taken_for_wgs84(tmp_path):
    path = isg(tmp_path / "a.isg", ref_ellipsoid="Bessel 1841", ref_frame="Old net")
    assert geoid_of(read_grid(path)).frame.ellipsoid.semi_major_metre == 6377397.155
    path = isg(tmp_path / "a.isg", ref_ellipsoid="GRS80", ref_frame="New net")
    assert geoid_of(read_grid(path)).frame.name == "New net"


def test_an_isg_header_alone_keeps_what_it_states(run, tmp_path):
    stated = {"data_type": "quasi-geoid", "model_type": "hybrid", "tide_system": "zero-tide"}
    stated |= {"EPSG_code": 4937, "height_datum": "NN2000 height", "model_name": "Høyde"}
    run("convert", "--grid", isg(tmp_path / "a.isg", **stated), "-o", tmp_path / "b.nc")
    run("convert", "--grid", tmp_path / "b.nc", "--method", "bilinear", "-o", tmp_path / "c.isg")
    path = without_side_file(tmp_path / "c.isg")
    lines = {" ".join(line.split()) for line in path.read_text("utf-8").splitlines()}
    assert {f"{key.replace('_', ' ')} : {value}" for key, value in stated.items()} <= lines
    assert {"lat min = 60.000000", "lon max = 11.000000", "ISG format = 2.0"} <= lines
    geoid = geoid_of(read_grid(path))
    assert (geoid.method, geoid.height_system.crs.to_epsg()) == ("bilinear", 5941)


def test_an_isg_date_has_the_day_before_the_month(run, tmp_path, monkeypatch):
    """The Service's own example is dated 31/05/2020."""
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1590883200")  # 31 May 2020
    run("convert", "--grid", isg(tmp_path / "a.isg"), "-o", path := tmp_path / "b.isg")
    assert "creation date = 31/05/2020" in " ".join(path.read_text().split())


def test_an_edited_header_outranks_its_side_file(run, tmp_path):
    path = tmp_path / "b.isg"
    run("convert", "--grid", isg(tmp_path / "a.isg"), "--height-system", 5941, "-o", path)
    written(path, path.read_text().replace("NN2000", "NN54"))
    with pytest.warns(gf.Notice, match="is ignored"):
        assert geoid_of(read_grid(path)).height_system.name == "NN54 height"


@pytest.fixture(params=[1 / 60, 0.01665, 0.07])
def awkward_isg(request, tmp_path):
    """A file with a gap, an odd lattice and long names; its nodes; and GDAL's transform for it."""
    step, name = request.param, "Høyde cellsize end_of_head: = " * 6
    values = np.array([[41.0, 41.1, np.nan], [41.2, 41.3, 41.4]])
    axes = [
        ("latitude", 60.0001 - step * np.arange(2)),
        ("longitude", -119.3 + step * np.arange(3)),
    ]
    stated = {"model_name": name, "height_system": name}
    gf.write_grid(xr.DataArray(values, axes, attrs=stated), tmp_path / "a.isg")
    return tmp_path / "a.isg", values, (-119.3 - step / 2, step, 0, 60.0001 + step / 2, 0, -step)


def test_gdals_library_reads_our_isg(awkward_isg):
    path, values, transform = awkward_isg
    with rasterio.open(path) as raster:
        assert raster.transform.to_gdal() == pytest.approx(transform, abs=1e-9)
        found = raster.read(1, masked=True).filled(np.nan)
    assert found == pytest.approx(values, nan_ok=True)
    assert nodes(path) == pytest.approx(values, nan_ok=True)
    assert read_grid(path).description.model_name.count("Høyde") == 6


def test_gdals_programs_read_our_isg(awkward_isg, program):
    path, _, transform = awkward_isg
    found = json.loads(call(program("gdalinfo"), "-json", "-mm", without_side_file(path)).stdout)
    assert found["geoTransform"] == pytest.approx(transform, abs=1e-9)
    assert [found["bands"][0][key] for key in ("computedMin", "computedMax")] == [41.0, 41.4]
