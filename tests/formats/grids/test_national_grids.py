"""A national geoid has gaps, a method, a frame and a height system, and every format keeps them."""

import gzip
import pickle
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from support import CASES, MODELS, call, written

import geoidforge as gf
from geoidforge.errors import collected_notices
from geoidforge.formats.grids.grid_formats import is_grid_file, read_grid, write_standard_error
from geoidforge.formats.grids.plausibility import require_geoid
from geoidforge.geoids.opening import geoid_of
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions

WITH_GAPS = ["nc", "tif", "gtx", "isg", "ggf"]
OWN_SYSTEM, OWN_FRAME = 'Høyde "2030" <a>; x = 1', "Réseau | 2030"


def plane(has_gap=True, **attributes):
    """N = 40 m at 60°N 10°E. It rises by 1 m a degree northward, and by 2 m eastward."""
    latitudes, longitudes = np.arange(62.0, 57, -1), np.arange(8.0, 14)
    values = 40 + (latitudes[:, None] - 60) + 2 * (longitudes - 10)
    if has_gap:
        values[:2, -2:] = np.nan
    axes = [("latitude", latitudes), ("longitude", longitudes)]
    return xr.DataArray(values, axes, name="geoid_height", attrs=attributes)


@pytest.fixture
def source(tmp_path):
    gf.write_grid(plane(), tmp_path / "source.nc")
    return tmp_path / "source.nc"


def through_proj(path, latitude, longitude):
    pipeline = f'+proj=vgridshift +grids="{path}" +multiplier=1'
    return pyproj.Transformer.from_pipeline(pipeline).transform(longitude, latitude, 0)[2]


@pytest.mark.parametrize("suffix", WITH_GAPS)
def test_gaps_stay_gaps(tmp_path, suffix):
    gf.write_grid(plane(), path := tmp_path / f"a.{suffix}")
    assert gf.read_grid(path).values == pytest.approx(plane().values, nan_ok=True)
    if suffix != "ggf":
        with rasterio.open(path) as raster:
            assert (raster.read(1, masked=True).mask == plane().isnull().values).all()
    if suffix in ("tif", "gtx"):
        assert through_proj(path, 59.5, 10.25) == pytest.approx(40)
        assert through_proj(path, 61.5, 12.5) == np.inf
    beside = path.with_name(path.name + ".aux.xml")
    header = path.read_bytes() + (beside.read_bytes() if beside.exists() else b"")
    assert not [word for word in (b"WGS", b"EGM", b"spline", b"harmonic") if word in header]


def test_a_format_without_a_mark_for_gaps_says_so(run, source, tmp_path):
    run("convert", "--grid", source, "-o", tmp_path / "a.txt").refused("has gaps", ".nc, .tif")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("suffix", [*WITH_GAPS, "txt"])
def test_own_names_and_the_method_are_kept(run, tmp_path, suffix):
    gf.write_grid(plane(has_gap=False), source := tmp_path / "source.nc")
    stated = ["--frame", OWN_FRAME, "--height-system", OWN_SYSTEM, "--method", "bilinear"]
    assert run("convert", "--grid", source, *stated, "-o", tmp_path / f"a.{suffix}").status == 0
    geoid = geoid_of(read_grid(tmp_path / f"a.{suffix}"))
    assert (geoid.frame.name, geoid.height_system.name) == (OWN_FRAME, OWN_SYSTEM)
    assert geoid.method == "bilinear"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("no_kv_HREF2018B_NN2000_EUREF89", ("ETRS89", "NN2000 height", False)),
        ("at_bev_GEOID_BESSEL_Oesterreich", ("MGI", "EVRF2000 Austria height", False)),
        ("fr_ign_RAF20", ("RGF93 v2b", "NGF-IGN69 height", False)),
        ("nl_nsgi_nllat2018", ("ETRF2000", "LAT NL depth", True)),
    ],
)
def test_a_real_geoid_survives_a_chain_of_all_formats(run, samples, tmp_path, name, expected):
    path = samples / "national" / f"{name}.tif"
    first = read_grid(path)
    require_geoid(first)
    for suffix in ("nc", "gtx", "isg", "ggf", "tif"):
        before, path = path, tmp_path / f"a.{suffix}"
        assert run("convert", "--grid", before, "-o", path).status == 0
    last = read_grid(path)
    geoid = geoid_of(last)
    assert (geoid.frame.name, geoid.height_system.name, geoid.is_depth) == expected
    np.testing.assert_allclose(*(g.with_gaps(slice(None)) for g in (last, first)), atol=6e-5)
    assert last.stated_attribution == first.stated_attribution != {}


@pytest.mark.parametrize(
    ("frame", "system", "title"),
    [("ETRS89", "5941", "NN2000 height"), (OWN_FRAME, OWN_SYSTEM, OWN_SYSTEM)],
)
def test_proj_takes_the_geotiff_for_its_system(
    run, source, tmp_path, program, frame, system, title
):
    path = tmp_path / "a.tif"
    run("convert", "--grid", source, "--frame", frame, "--height-system", system, "-o", path)
    with rasterio.open(path) as raster:
        tags, positions = raster.tags(), pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019"))
    positions = pyproj.CRS(tags.get("source_crs_wkt", positions))
    vertical = pyproj.CRS(tags.get("target_crs_wkt") or f"EPSG:{tags['target_crs_epsg_code']}")
    assert (positions.name, vertical.name) == (frame, title)
    with_grid = vertical.to_json_dict() | {"geoid_model": {"name": f"PROJ {path}"}}
    target = pyproj.crs.CompoundCRS("target", [positions.to_2d(), with_grid])
    order = slice(None, None, 1 if positions.axis_info[0].direction == "north" else -1)
    point = "{} {} 100".format(*(59.5, 10.25)[order])
    systems = positions.to_3d().to_wkt(), target.to_wkt()
    done = call(program("cs2cs"), "--no-ballpark", *systems, input=point)
    assert float(done.stdout.split()[-1]) == 60, done.stderr


@pytest.mark.parametrize(("system", "title"), [("5941", "NN2000 height"), ("Høyde 30", "Høyde 30")])
def test_height_labels_its_results_and_undoes_them(run, source, tmp_path, system, title):
    grid, dem, levelled = (tmp_path / name for name in ("a.ggf", "h.tif", "levelled.tif"))
    run("convert", "--grid", source, "--frame", 4937, "--height-system", system, "-o", grid)
    layout = {"width": 1, "height": 1, "count": 1, "dtype": "float32", "crs": "EPSG:4937"}
    corner = rasterio.Affine(0.5, 0, 10, 0, -0.5, 59.75)
    with rasterio.open(dem, "w", transform=corner, **layout) as raster:
        raster.write(np.full((1, 1, 1), 100, "f4"))
    assert run("height", "--grid", grid, "--to", "orthometric", dem, "-o", levelled).status == 0
    with rasterio.open(levelled) as raster:
        assert raster.read(1).item() == pytest.approx(60)
        assert [crs.name for crs in pyproj.CRS(raster.crs).sub_crs_list] == ["ETRS89", title]
    assert run("height", "--grid", grid, "--to", "ellipsoid", levelled, "-o", dem).status == 0


@pytest.mark.parametrize("band", ["geoid_undulation", "hydroid_height"])
def test_a_code_that_proj_does_not_know_yet_is_kept(run, source, tmp_path, band):
    run("convert", "--grid", source, "-o", first := tmp_path / "a.tif")
    with rasterio.open(first, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        raster.update_tags(target_crs_epsg_code=987654)
        raster.set_band_description(1, band)
    run("convert", "--grid", first, "-o", tmp_path / "b.tif")
    with collected_notices():
        geoid = geoid_of(read_grid(tmp_path / "b.tif"))
        assert "987654" in geoid.height_system.name
        assert geoid.is_depth == (band == "hydroid_height")


@pytest.mark.parametrize("method", ["spline", "bilinear"])
def test_projs_gridshift_takes_a_geotiff_whatever_its_method(tmp_path, method):
    gf.write_grid(plane(has_gap=False, interpolation_method=method), path := tmp_path / "a.tif")
    shift = pyproj.Transformer.from_pipeline(f'+proj=gridshift +grids="{path}"')
    assert shift.transform(10.25, 59.5, 0)[2] == pytest.approx(40)
    assert read_grid(path).description.method == method


def test_a_geotiffs_recommended_method_is_followed(tmp_path):
    gf.write_grid(plane(has_gap=False), path := tmp_path / "a.tif")
    with rasterio.open(path, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        raster.update_tags(recommended_interpolation_method="bilinear")
    assert geoid_of(read_grid(path)).method == "bilinear"


def test_netcdf_states_the_resolution_of_each_axis(tmp_path):
    gf.write_grid(plane(has_gap=False)[:, ::2], path := tmp_path / "a.nc")
    with xr.open_dataset(path) as dataset:
        assert dataset.geospatial_lat_resolution == "60 arc minutes"
        assert dataset.geospatial_lon_resolution == "120 arc minutes"


def test_commands_follow_the_stated_method_unless_told_otherwise(run, tmp_path):
    grid = plane(has_gap=False, interpolation_method="bilinear")
    grid[2, 2] += 1
    gf.write_grid(grid, path := tmp_path / "a.tif")
    assert gf.convert_heights(grid, 59.5, 10.5, 100) == pytest.approx(59.25)
    with collected_notices() as notices:
        gf.interpolate(grid, 59.5, 10.5)
    assert "states bilinear" in notices[0]
    done = run("geoid", "--grid", path, 59.5, 10.5)
    assert done.out.split()[-1] == "40.750" and not done.err
    done = run("geoid", "--grid", path, "--method", "spline", 59.5, 10.5)
    assert done.out.split()[-1] != "40.750" and "states bilinear" in done.err


@pytest.mark.parametrize("suffix", ["nc", "tif"])
def test_nobody_takes_standard_errors_for_a_geoid(run, source, tmp_path, suffix):
    geoid, path = read_grid(source), tmp_path / f"errors.{suffix}"
    write_standard_error(replace(geoid, values=np.full((5, 6), 0.03)), path)
    run("geoid", "--grid", path, 60, 10).refused("standard_error, not geoid heights")
    run("convert", "--grid", path, "-o", tmp_path / "a.gtx").refused("cannot hold standard_error")
    assert gf.read_grid(path).values == pytest.approx(0.03)
    about = read_grid(path).description
    assert pickle.loads(pickle.dumps(about)) == about
    with pytest.raises(pyproj.exceptions.ProjError):
        through_proj(path, 60, 10)


def test_convert_refuses_what_would_be_lost_or_ignored(run, source, tmp_path):
    before, output = source.read_bytes(), tmp_path / "a.tif"
    run("convert", "--grid", source, "-o", source).refused(source.name)
    run("convert", "--grid", source, "-o", tmp_path / "a.xyz").refused(".isg, .ggf")
    run("convert", "--grid", source, "--format", "sig", "-o", output).refused("suffix")
    run("convert", "--grid", source, "--max-degree", 9, "-o", output).refused("--max-degree")
    run("convert", "--model", "EGM96", "--frame", 4937, "-o", output).refused("--frame")
    run("convert", "--model", "EGM96", "-o", output).refused("--format")
    assert list(tmp_path.iterdir()) == [source] and source.read_bytes() == before


def test_subgrids_are_not_lost_silently(run, source, tmp_path):
    run("convert", "--grid", source, "-o", path := tmp_path / "two.tif")
    layout = {"width": 2, "height": 2, "count": 1, "dtype": "float32", "crs": "EPSG:4937"}
    corner = rasterio.Affine(0.1, 0, 10, 0, -0.1, 60)
    with rasterio.open(path, "w", transform=corner, APPEND_SUBDATASET="YES", **layout) as raster:
        raster.write(np.full((1, 2, 2), 40, "f4"))
    run("convert", "--grid", path, "-o", tmp_path / "a.nc").refused("subgrid")


def test_a_grid_is_told_from_a_model_by_content(source, tmp_path):
    grids = [source, CASES / "heights" / "two_lines.gri"]
    grids += [written(tmp_path / "a.gz", gzip.compress(source.read_bytes()))]
    others = [MODELS / "EGM96.gz", MODELS / "EGM84.gz", tmp_path, tmp_path / "missing"]
    others += [written(tmp_path / "bare", "0 1 0 1 1e-9 1e-9\n2 0 -4.8e-4 0 1e-9 0\n")]
    assert all(map(is_grid_file, grids)) and not any(map(is_grid_file, others))


@pytest.fixture(scope="module")
def colorado(egm96):
    return gf.synthesize_grid(egm96, 30, bounds=(41, 36, -109, -102)).values


def unlabelled(values, frame=None):
    lattice = Lattice.from_spacing(30, (41, 36, -109, -102))
    return Grid(lattice, values, Description(Conventions(), frame=frame))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda n: n / 0.3048, "in feet"),
        (lambda n: n * 100, "not metres"),
        (lambda n: -n, "opposite sign"),
        (lambda n: 0 * n + 2500, "terrain"),
        (lambda n: 0 * n + 0.04, "standard errors"),
        (lambda n: 0 * n + 60 * np.sin(np.arange(15)), "gravity anomalies"),
        (lambda n: n * np.nan, "none of its nodes"),
    ],
)
def test_a_grid_that_is_no_geoid_is_refused(colorado, change, cause):
    with pytest.raises(gf.InputError, match=cause):
        require_geoid(unlabelled(change(colorado)))


def test_a_chart_datum_and_a_geoid_on_a_local_ellipsoid_pass(colorado):
    with collected_notices() as notices:
        require_geoid(unlabelled(colorado - 8))
        require_geoid(unlabelled(0 * colorado + 1, frame="EPSG:4267"))
        assert not notices
        require_geoid(unlabelled(colorado + 60))
    assert "from EGM96" in notices[0]
