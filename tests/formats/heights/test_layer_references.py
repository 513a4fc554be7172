"""GeoPackages and Shapefiles whose heights have a reference. The values are PROJ's."""

import sqlite3
import subprocess
from contextlib import closing

import pyogrio.raw
import pyproj
import pytest
import shapely
from support import CASES, outside

from geoidforge.formats.heights.conversion import Converter

HEIGHTS = CASES / "heights"
E = "height", "--model", "EGM96", "--to", "ellipsoid"
pytestmark = pytest.mark.filterwarnings("ignore")


def heights(path, layer=None):
    shapes = shapely.from_wkb(pyogrio.raw.read(path, layer=layer)[2])
    return list(shapely.get_coordinates(shapes, include_z=True)[:, 2])


def write(path, z=(100,), crs="EPSG:4326", place=(8, 50), **options):
    points = shapely.to_wkb([shapely.Point(*place, each) for each in z], flavor="iso")
    pyogrio.raw.write(path, points, [], [], crs=crs, geometry_type="Point Z", **options)
    return path


@pytest.fixture(scope="module")
def validate():
    def faults(path):
        words = ["/usr/bin/python3", "-m", "osgeo_utils.samples.validate_gpkg", str(path)]
        return subprocess.run(words, capture_output=True, text=True, env={}).stderr

    try:
        is_there = "No module named" not in faults(HEIGHTS / "projected.gpkg")
    except FileNotFoundError:
        is_there = False
    outside(is_there, "GDAL's validate_gpkg, from python3-gdal")
    return faults


@pytest.mark.parametrize(
    "name, options, right",
    [
        ("feet.shp", ["--crs", "EPSG:32632"], 78.977),
        ("feet.shp", [], 78.977),
        ("projected.gpkg", [], 148.497),
        ("view.gpkg", [], 148.101),
    ],
)
def test_a_case_gets_its_value(run, tmp_path, name, options, right):
    assert run(*E, *options, HEIGHTS / name, "-o", tmp_path / name).status == 0
    assert heights(tmp_path / name)[0] == pytest.approx(right, abs=0.002)


def test_a_view_is_converted_once_and_has_the_crs_of_its_table(run, tmp_path):
    assert run(*E, HEIGHTS / "view.gpkg", "-o", result := tmp_path / "h.gpkg").status == 0
    assert heights(result, "v") == heights(result, "g")
    assert pyogrio.read_info(result, layer="v")["crs"] == "EPSG:4979"


def test_a_layer_whose_every_z_is_zero_gets_a_notice(run, tmp_path):
    assert "every Z" in run(*E, HEIGHTS / "flat.shp", "-o", tmp_path / "h.shp").err
    assert "every Z" in run(*E, write(tmp_path / "a.gpkg", [0, 0]), "-o", tmp_path / "h.gpkg").err
    assert run(*E, write(tmp_path / "b.gpkg", [0, 1]), "-o", tmp_path / "h.gpkg").err == ""


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("mark", [-9999, -32768, -3.4028235e38])
def test_a_mark_for_no_value_stays_as_it_is(run, tmp_path, suffix, mark):
    given, result = write(tmp_path / f"a.{suffix}", [100, mark]), tmp_path / f"h.{suffix}"
    assert "no value" in run(*E, given, "-o", result).err
    assert heights(result) == [pytest.approx(148.497, abs=0.002), mark]


@pytest.mark.parametrize("to", ["ellipsoid", "orthometric"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632", "EPSG:25832", "EPSG:8857"])
def test_gdals_validator_passes_the_result(run, tmp_path, validate, crs, to):
    place = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(8, 50)
    given = write(tmp_path / "a.gpkg", crs=crs, place=place, dataset_options={"VERSION": "1.2"})
    result = tmp_path / "h.gpkg"
    assert run(*E[:-1], to, given, "-o", result).status == 0
    assert validate(result) == ""
    with closing(sqlite3.connect(result)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET srs_id = 0")
    assert validate(result) != ""


def test_a_projection_that_only_wkt_2_has_adds_the_extension(run, tmp_path, validate):
    given = write(
        tmp_path / "a.gpkg", place=(614_000, 6_050_000), dataset_options={"VERSION": "1.2"}
    )
    assert run(*E, "--crs", "EPSG:8857", given, "-o", result := tmp_path / "h.gpkg").status == 0
    assert validate(result) == ""
    assert len(pyproj.CRS(pyogrio.read_info(result)["crs"]).axis_info) == 3


def test_a_code_and_a_definition_that_disagree_are_refused(run, tmp_path):
    given = write(tmp_path / "a.gpkg", crs="EPSG:32632", place=(428_333, 5_539_109))
    with closing(sqlite3.connect(given)) as database, database:
        change = "UPDATE gpkg_spatial_ref_sys SET definition = ? WHERE srs_id = 32632"
        database.execute(change, [pyproj.CRS(32633).to_wkt("WKT1_GDAL")])
    run(*E, given, "-o", result := tmp_path / "h.gpkg").refused("32N", "33N", "--crs")
    assert run(*E, given, "-o", result, "--crs", "EPSG:32632").status == 0
    assert heights(result) == [pytest.approx(148.497, abs=0.002)]


def test_what_a_prj_says_and_proj_passes_over_counts(run, tmp_path):
    given, result = write(tmp_path / "a.shp"), tmp_path / "h.shp"
    given.with_suffix(".prj").write_text("Projection GEOGRAPHIC\nDatum WGS84\nZunits FEET\n")
    run(*E, given, "-o", result).refused("not understood", "--crs")
    assert run(*E, given, "-o", result, "--crs", "EPSG:4326").status == 0
    assert heights(result) == [pytest.approx(78.977, abs=0.002)]
    shifted = (HEIGHTS / "feet.prj").read_text().replace('Shift",0.0', 'Shift",-6.3')
    given.with_suffix(".prj").write_text(shifted)
    run(*E, given, "-o", result).refused("shifted by -6.3")


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_layer_that_does_not_read_back_is_not_kept(run, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(Converter, "heights", lambda self, x, y, z: z + 48.4)
    (tmp_path / "results").mkdir()
    outcome = run(*E, write(tmp_path / f"a.{suffix}"), "-o", tmp_path / "results" / f"h.{suffix}")
    assert outcome.status == 1 and "148.4000 instead of 148.49" in outcome.err
    assert list((tmp_path / "results").iterdir()) == []


def test_a_shapefile_in_an_old_code_page_is_converted(run, tmp_path):
    given, result = write(tmp_path / "a.shp"), tmp_path / "h.shp"
    projection = given.with_suffix(".prj")
    projection.write_text(projection.read_text().replace("GCS_WGS_1984", "Géo"), "latin-1")
    table = given.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"FID", b"H\xf6h"))
    assert run(*E, given, "-o", result).status == 0
    assert result.with_suffix(".dbf").read_bytes() == table.read_bytes()
    result.with_suffix(".dbf").unlink()
    assert heights(result) == [pytest.approx(148.497, abs=0.002)]
