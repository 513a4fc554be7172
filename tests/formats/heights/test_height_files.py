"""Heights in rasters, vector layers, tracks and point clouds."""

import gzip
import json
import re
import shutil

import numpy as np
import pyogrio
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from support import CASES, call, judge_module, written

import geoidforge as gf
from geoidforge.formats.heights import pixel_shifts

TO_H, TO_ELLIPSOID = (
    ("height", "--model", "EGM96", "--to", kind) for kind in ("orthometric", "ellipsoid")
)
UTM = rasterio.Affine(30, 0, 440_000, 0, -30, 5_230_000)
SHAPES = {
    "Point Z": "POINT Z (8.5 47.1 600)",
    "LineString Z": "LINESTRING Z (8.5 47.1 600, 0 0 100)",
    "Polygon Z": "POLYGON Z ((0 0 100, 0 1 5, 1 1 7, 0 0 100))",
    "MultiPoint Z": "MULTIPOINT Z (0 0 100, -90.2 38.6 -3)",
}


def write_dem(path, values=None, crs="EPSG:32632", transform=UTM, **profile):
    values = np.full((300, 520), 500, "i2") if values is None else values
    shape = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", crs=crs, transform=transform, **shape, **profile) as dem:
        dem.write(values, 1)
        if dem.driver == "GTiff":
            dem.update_tags(SOURCE="survey")
    return path


def pixels(path):
    """Return latitudes, longitudes and heights, with NaN in the voids."""
    with rasterio.open(path) as dem:
        rows, columns = np.indices(dem.shape) + 0.5
        to_degrees = pyproj.Transformer.from_crs(dem.crs.to_wkt(), 4326, always_xy=True)
        x, y = np.tensordot(np.reshape(dem.transform, (3, 3))[:2], [columns, rows, rows**0], 1)
        longitude, latitude = to_degrees.transform(x, y)
        return latitude, longitude, dem.read(1, masked=True).astype(float).filled(np.nan)


def write_layer(path, kind="LineString Z", crs="EPSG:4326"):
    geometries = shapely.to_wkb([shapely.from_wkt(SHAPES[kind])] * 2, flavor="iso")
    fields = [np.array(["Zürich", "=1+1"], object), np.array([7, 8])]
    pyogrio.raw.write(path, geometries, fields, ["name", "n"], crs=crs, geometry_type=kind)
    return path


def done(outcome):
    assert outcome.status == 0, outcome.err
    return outcome


def test_the_copernicus_crop_converts_to_its_twin_and_back(run, samples, full_size, tmp_path):
    model = "height", "--model", full_size / "egm2008.egm"
    above_geoid, twin = (
        samples / "heights" / f"los_angeles_dem_{kind}.tif" for kind in ("geoid", "ellipsoid")
    )
    done(run(*model, "--to", "ellipsoid", above_geoid, "-o", tmp_path / "h.tif"))
    done(run(*model, "--to", "orthometric", tmp_path / "h.tif", "-o", tmp_path / "back.tif"))
    assert np.nanmax(np.abs(pixels(tmp_path / "h.tif")[2] - pixels(twin)[2])) < 0.01
    assert np.nanmax(np.abs(pixels(tmp_path / "back.tif")[2] - pixels(above_geoid)[2])) < 0.001
    with rasterio.open(tmp_path / "back.tif") as back, rasterio.open(above_geoid) as first:
        assert back.transform.almost_equals(first.transform, 1e-12)
        assert back.tags()["AREA_OR_POINT"] == first.tags()["AREA_OR_POINT"]


def test_a_dted_tile_keeps_its_voids(run, samples, egm96, tmp_path):
    packed = samples / "heights" / "n00_e006_3arc_v2.dt1.gz"
    tile = written(tmp_path / "tile.dt1", gzip.decompress(packed.read_bytes()))
    latitude, longitude, given = pixels(tile)
    for path in (tile, packed):
        done(run(*TO_ELLIPSOID, path, "-o", tmp_path / "h.tif"))
        result = pixels(tmp_path / "h.tif")[2]
        assert np.isnan(given).any() and (np.isnan(result) == np.isnan(given)).all()
    exact = gf.synthesize_points(egm96, latitude[::7], longitude[::7])
    assert np.nanmax(np.abs((result - given)[::7] - exact)) < 0.002
    run(*TO_H, tile, "-o", tmp_path / "x.tif").refused("already")


def test_the_case_dem_and_track_get_their_values(run, tmp_path):
    done(run(*TO_ELLIPSOID, CASES / "grids" / "dem.tif", "-o", tmp_path / "h.tif"))
    with rasterio.open(tmp_path / "h.tif") as dem:
        # 47.15°N 8.55°E is the corner of these four pixels.
        assert dem.read(1)[9:11, 9:11].mean() == pytest.approx(659.577, abs=0.002)
    track = CASES / "lists" / "track.gpx"
    done(run(*TO_H, track, "-o", tmp_path / "H.gpx"))
    text = (tmp_path / "H.gpx").read_text()
    assert "<ele>564.644</ele>" in text

    def without_heights(text):
        return re.sub(r"<ele>.*?</ele>|<!--.*?-->\n", "", text)

    assert without_heights(text) == without_heights(track.read_text())
    run(*TO_H, tmp_path / "H.gpx", "-o", tmp_path / "again.gpx").refused("already")


@pytest.mark.parametrize(
    "crs, transform",
    [
        ("EPSG:32632", UTM),
        ("EPSG:3031", rasterio.Affine(900, 0, -200_000, 0, -900, 150_000)),  # over the pole
        ("EPSG:32660", rasterio.Affine(400, 90, 700_000, 90, -400, 1_100_000)),  # rotated, at 180°
        ("EPSG:4326", rasterio.Affine(0.5, 0, 50, 0, 0.5, -75)),  # south up, to 310°
    ],
)
def test_each_pixel_gets_what_the_point_command_gives(run, egm96, tmp_path, crs, transform):
    values = np.random.default_rng(1).integers(-50, 4000, (300, 520)).astype("i2")
    values[5:9] = -32768
    dem = write_dem(tmp_path / "dem.tif", values, crs, transform, nodata=-32768)
    done(run(*TO_H, dem, "-o", tmp_path / "H.tif"))
    latitude, longitude, given = pixels(dem)
    exact = given - gf.synthesize_points(egm96, latitude, longitude)
    np.testing.assert_allclose(pixels(tmp_path / "H.tif")[2], exact, atol=0.002, rtol=0)
    with rasterio.open(tmp_path / "H.tif") as result:
        assert result.transform == transform and result.tags()["SOURCE"] == "survey"
        assert "EGM96 height" in result.crs.to_wkt()
    run(*TO_H, tmp_path / "H.tif", "-o", tmp_path / "x.tif").refused("already has")
    other = "height", "--model", "EGM84", "--to", "ellipsoid"
    run(*other, tmp_path / "H.tif", "-o", tmp_path / "x.tif").refused("another geoid")


def test_srtm_and_vrt_are_read(run, tmp_path, program):
    np.full((1201, 1201), 100, ">i2").tofile(tile := tmp_path / "N00E000.hgt")
    call(program("gdalbuildvrt"), mosaic := tmp_path / "all.vrt", tile)
    for path in (tile, mosaic):
        done(run(*TO_ELLIPSOID, path, "-o", tmp_path / "h.tif"))
        assert pixels(tmp_path / "h.tif")[2][-1, 0] == pytest.approx(117.162, abs=0.002)


def test_a_change_of_edition_gets_the_standards_warning(run, tmp_path):
    dem = write_dem(tmp_path / "dem.tif", crs="EPSG:32632+5798")
    assert "6.7" in done(run(*TO_H, "--from-model", "EGM84", dem, "-o", tmp_path / "H.tif")).err


def test_the_advice_for_a_mistaken_file_works(run, tmp_path):
    plain, wrong = (
        write_dem(tmp_path / "a.tif"),
        write_dem(tmp_path / "b.tif", crs="EPSG:32632+5773"),
    )
    advice = re.search(r"--crs (\S+)\.", run(*TO_H, wrong, "-o", tmp_path / "x.tif").err)[1]
    done(run(*TO_H, wrong, "--crs", advice, "-o", tmp_path / "x.tif"))
    done(run(*TO_H, plain, "-o", tmp_path / "y.tif"))
    assert (pixels(tmp_path / "x.tif")[2] == pixels(tmp_path / "y.tif")[2]).all()


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_layer_keeps_its_fields_and_cannot_be_converted_twice(run, egm96, tmp_path, suffix, kind):
    given, result = write_layer(tmp_path / f"h.{suffix}", kind), tmp_path / f"out.{suffix}"
    done(run(*TO_H, given, "-o", result))
    (_, _, before, fields), (about, _, after, kept) = map(pyogrio.raw.read, (given, result))
    (x, y, h), new = (
        shapely.get_coordinates(shapely.from_wkb(shapes), include_z=True).T
        for shapes in (before, after)
    )
    np.testing.assert_allclose(new, [x, y, h - gf.synthesize_points(egm96, y, x)], atol=1e-4)
    assert [list(each) for each in kept] == [list(each) for each in fields]
    stated = result.with_suffix(".prj").read_text() if suffix == "shp" else about["crs"]
    assert "EGM96 height" in pyproj.CRS(stated).name
    run(*TO_H, result, "-o", tmp_path / f"x.{suffix}").refused("already has")
    done(run(*TO_ELLIPSOID, result, "-o", back := tmp_path / f"back.{suffix}"))
    shapes = shapely.from_wkb(pyogrio.raw.read(back)[2])
    np.testing.assert_allclose(shapely.get_coordinates(shapes, include_z=True)[:, 2], h, atol=2e-4)
    run(*TO_ELLIPSOID, back, "-o", tmp_path / f"x.{suffix}").refused("already has")


def test_geojson_keeps_members_that_gdal_would_drop(run, tmp_path):
    point = {"type": "Point", "coordinates": [0, 0, 100]}
    feature = {
        "type": "Feature",
        "id": "a",
        "own": [1],
        "properties": {"z": 100},
        "geometry": point,
    }
    done(run(*TO_H, written(tmp_path / "a.json", json.dumps(feature)), "-o", tmp_path / "b.json"))
    result = json.loads((tmp_path / "b.json").read_text())
    assert result.pop("geometry")["coordinates"] == pytest.approx([0, 0, 82.838], abs=5e-4)
    assert all(result[key] == feature[key] for key in ("id", "own", "properties"))


def write_cloud(path, z_offset=0.0, z_scale=0.01, z=(100.0, 250.0)):
    laspy = judge_module("laspy")
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = [1e-7, 1e-7, z_scale], [0, 0, z_offset]
    header.add_crs(pyproj.CRS(4326))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = np.array([[0, 8.5], [0, 47.1], z])
    cloud.intensity = [3, 4]
    cloud.write(path)
    return path


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_a_cloud_keeps_every_other_attribute(run, tmp_path, suffix):
    laspy, result = judge_module("laspy"), tmp_path / f"H.{suffix}"
    done(run(*TO_H, write_cloud(tmp_path / "h.las"), "-o", result))
    cloud = laspy.read(result)
    assert cloud.z[0] == pytest.approx(82.838, abs=0.0011) and list(cloud.intensity) == [3, 4]
    assert "EGM96" in cloud.header.parse_crs().name
    run(*TO_H, result, "-o", tmp_path / "x.las").refused("already has")


def test_real_clouds_in_feet_convert_rightly_or_are_refused(run, samples, egm96, tmp_path):
    laspy, folder, result = judge_module("laspy"), samples / "heights", tmp_path / "out.las"
    run(*TO_ELLIPSOID, folder / "simple.copc.laz", "-o", result).refused("NAVD88")
    run(*TO_ELLIPSOID, folder / "test1_4.las", "-o", result).refused("test1_4.las")
    given = folder / "autzen_geo_proj.las"
    done(run(*TO_ELLIPSOID, given, "--height-unit", "ft", "-o", result))
    before, after = laspy.read(given), laspy.read(result)
    place = pyproj.Transformer.from_crs(2994, 4326).transform(
        np.array(before.x), np.array(before.y)
    )
    exact = np.array(before.z) * 0.3048 + gf.synthesize_points(egm96, *place)
    assert np.abs(after.z - exact).max() < 0.002
    for name in set(before.point_format.dimension_names) - {"Z"}:
        assert np.array_equal(before[name], after[name])


def cut_short(path, count=40):
    return written(path, path.read_bytes()[: path.stat().st_size - count])


BAD = {
    "no CRS": (lambda f: write_dem(f / "a.tif", crs=None), "--crs"),
    "a cut raster": (lambda f: cut_short(write_dem(f / "a.tif"), 100_000), "cut short"),
    "a cut GeoPackage": (lambda f: cut_short(write_layer(f / "a.gpkg")), "cut short"),
    "a cut Shapefile": (lambda f: cut_short(write_layer(f / "a.shp")), "cut short"),
    "cut GeoJSON": (lambda f: cut_short(write_layer(f / "a.geojson")), "cut short"),
    "a cut track": (
        lambda f: cut_short(shutil.copy(CASES / "lists" / "track.gpx", f / "a.gpx")),
        "cut short",
    ),
    "a cut cloud": (lambda f: cut_short(write_cloud(f / "a.las")), "cut short"),
    "an overflow": (
        lambda f: write_cloud(f / "a.las", z_scale=1e-8, z=(-21, 0)),
        "overflow",
    ),
    "undeclared voids": (lambda f: write_dem(f / "a.tif", np.full((9, 9), -32768, "i2")), "nodata"),
}


@pytest.mark.parametrize("fault", BAD)
@pytest.mark.filterwarnings("ignore")
def test_bad_input_leaves_no_output(run, tmp_path, fault):
    make, cause = BAD[fault]
    path = make(tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    run(*TO_H, path, "-o", tmp_path / f"out{path.suffix}").refused(path.name, cause)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_point_outside_the_grid_is_refused_or_becomes_a_void(run, tmp_path):
    place = rasterio.Affine(0.01, 0, 8.5, 0, -0.001, 47.1)
    dem = write_dem(tmp_path / "dem.tif", crs="EPSG:4326", transform=place)
    grid = tmp_path / "g.nc"
    done(run("grid", "--model", "EGM96", "--spacing", 5, "--bounds", 48, 46, 8, 10, "-o", grid))
    words = "height", "--grid", grid, "--to", "ellipsoid"
    run(*words, dem, "-o", tmp_path / "h.tif").refused("dem.tif", "outside")
    run(*words, write_layer(tmp_path / "a.gpkg"), "-o", tmp_path / "h.gpkg").refused("outside")
    assert not list(tmp_path.glob("h.*"))
    done(run(*words, dem, "--outside", "empty", "-o", tmp_path / "h.tif"))
    _, longitude, heights = pixels(tmp_path / "h.tif")
    assert (np.isnan(heights) == (longitude > 10)).all()
    run(*words, dem, "-o", dem).refused("dem.tif")


def test_other_gis_files_are_not_taken_for_faulty_lists(run, tmp_path):
    run(*TO_H, written(tmp_path / "a.kml", "<?xml?><kml/>")).refused("a.kml", "ogr2ogr")
    grid = written(
        tmp_path / "a.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n5 6\n"
    )
    run(*TO_H, grid).refused("a.asc is a raster", "-o FILE.tif")
    (tmp_path / "layer").mkdir()
    write_layer(tmp_path / "layer" / "a.shp")
    packed = shutil.make_archive(tmp_path / "layer", "zip", tmp_path / "layer")
    run(*TO_H, packed, "-o", tmp_path / "h.shp").refused("Unpack it", "a.shp")


def test_a_crs_that_corrects_the_reference_leaves_the_files_unit(run, egm96, tmp_path):
    in_survey_feet = write_layer(tmp_path / "a.gpkg", "Point Z", "EPSG:4326+6360")
    done(run(*TO_ELLIPSOID, in_survey_feet, "--crs", "EPSG:4326+5773", "-o", tmp_path / "h.gpkg"))
    point = shapely.from_wkb(pyogrio.raw.read(tmp_path / "h.gpkg")[2][0])
    expected = 600 * 1200 / 3937 + gf.synthesize_points(egm96, 47.1, 8.5)
    assert point.z == pytest.approx(expected, abs=0.002)


def test_shifts_are_interpolated_between_pixels_only_where_they_are_smooth():
    def ridge(rows, columns):
        return 0.01 * np.abs(columns - 101) + 0 * rows

    for block in pixel_shifts.blocks(ridge, (300, 520), pixel_metres=30):
        exact = ridge(*np.meshgrid(block.rows, block.columns, indexing="ij"))
        assert np.abs(block.shifts() - exact).max() < 0.002
