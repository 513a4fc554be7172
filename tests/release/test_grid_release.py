"""The release of a grid: its files, its gate and its archive."""

import json
import shutil
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from support import (
    build,
    call,
    failures,
    in_work,
    job,
    rehash,
    results,
    saddle,
    write_national_grid,
    written,
)

import geoidforge as gf
from geoidforge.checks.measurements import Measurements
from geoidforge.release.rebuilding import editions_to_rebuild, read_archived

SYSTEM = 'Pays "<b>" 2026'
PLACE = 47.237, 8.913


def grid_in(release, suffix):
    return release / "grids" / f"{release.name}_geoid_height.{suffix}"


def through_proj(path, latitude, longitude):
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    return shift.transform(longitude, latitude, 0)[2]


def raise_a_node(path, metres=0.002):
    """Change the GTX file's node at 47°N 8°E."""
    content, at = bytearray(path.read_bytes()), 40 + 4 * (10 * 33 + 16)
    struct.pack_into(">f", content, at, struct.unpack_from(">f", content, at)[0] + metres)
    path.write_bytes(content)


def test_it_has_every_format_that_holds_gaps_and_no_coefficients(national):
    grids = {path.name.partition(".")[2] for path in (national / "grids").iterdir()}
    assert {name for name in grids if "aux" not in name} == {"nc", "tif", "gtx", "isg", "ggf"}
    assert not (national / "coefficients").exists()
    for name in ("charts/LAND_local.pdf", "software/geoid.py", "calculator.html", "CITATION.cff"):
        assert (national / name).stat().st_size > 100


@pytest.mark.parametrize("suffix", ["nc", "tif", "gtx", "isg", "ggf"])
def test_each_format_gives_the_heights_and_keeps_the_gap(run, national, suffix):
    path = grid_in(national, suffix)
    done = run("geoid", "--grid", path, "--decimals", 5, *PLACE)
    assert float(done.out.split()[-1]) == pytest.approx(saddle(*PLACE), abs=6e-5) and not done.err
    run("geoid", "--grid", path, 46.2, 6.5).refused("gap")


def test_proj_takes_the_geotiff_for_that_system_on_that_frame(national):
    assert through_proj(grid_in(national, "tif"), *PLACE) == pytest.approx(saddle(*PLACE), abs=1e-5)
    with rasterio.open(grid_in(national, "tif")) as raster:
        tags, crs = raster.tags(), raster.crs
    assert crs.to_epsg() == 4937 and tags["interpolation_method"] == "bilinear"
    assert pyproj.CRS(tags["target_crs_wkt"]).name == SYSTEM


def test_the_delivered_program_follows_the_method(national):
    program = sys.executable, national / "software" / "geoid.py"
    assert call(*program, *PLACE).stdout.split()[-1] == f"{saddle(*PLACE):.3f}"
    refused = call(*program, 46.2, 6.5)
    assert refused.returncode == 2 and "gap" in refused.stderr


def test_the_report_says_once_that_the_standard_does_not_apply(national):
    page = (national / "index.html").read_text()
    assert "does not conform" not in page and page.count("does not apply to a regional") == 1
    assert "ETRS89" in page and "Pays &#34;&lt;b&gt;&#34; 2026" in page and "<b>" not in page
    (row,) = json.loads((national / "validation" / "conformance.json").read_text())
    assert (row["clause"], row["status"]) == ("4.1", "not applicable")


def test_the_citation_and_the_crate_name_the_frame_and_the_system(national):
    with zipfile.ZipFile(f"{national}.zip") as archive:
        root = json.loads(archive.read("LAND/data/ro-crate-metadata.json"))["@graph"][1]
        assert b"Geoidforge-Format-Version: 2\n" in archive.read("LAND/bag-info.txt")
    assert SYSTEM in root["description"] and "ETRS89" in root["description"]
    assert "ETRS89" in (national / "CITATION.cff").read_text()


def gate_on(national, folder, damage):
    grids = shutil.copytree(national / "grids", folder / "grids")
    damage(grids)
    work = in_work(national)
    job(
        "check_formats",
        settings=work / "settings" / "source.json",
        checks=work / "settings" / "model_checks.json",
        nodes=work / "geoid_height.grid",
        grids=[path for path in sorted(grids.iterdir()) if path.suffix != ".xml"],
        output=folder / "measured.json",
    )
    return failures(Measurements.read([folder / "measured.json"]), has_coefficients=False)


def test_the_gate_finds_a_node_that_is_two_millimetres_off(national, tmp_path):
    found = gate_on(national, tmp_path, lambda at: raise_a_node(at / "LAND_geoid_height.gtx"))
    assert set(found) == {"formats_against_source", "proj_against_source"}
    assert found["formats_against_source"]["value"] == pytest.approx(0.002, abs=1e-5)
    assert "LAND_geoid_height.gtx" in found["proj_against_source"]["where"]


def test_the_gate_finds_a_gap_that_was_filled(national, tmp_path):
    def fill(grids):
        write_national_grid(grids / "LAND_geoid_height.gtx", has_gap=False)

    assert "formats_against_source" in gate_on(national, tmp_path, fill)


@pytest.mark.parametrize(
    "old, new", [("bilinear", "spline"), ("EPSG:4937", "EPSG:4979"), ("Pays", "Land")]
)
def test_the_gate_finds_another_method_frame_or_system(national, tmp_path, old, new):
    def restate(grids):
        side = grids / "LAND_geoid_height.gtx.aux.xml"
        assert old in side.read_text()
        side.write_text(side.read_text().replace(old, new))

    assert set(gate_on(national, tmp_path, restate)) == {"grid_formats"}


@pytest.fixture
def bag(national, tmp_path):
    with zipfile.ZipFile(f"{national}.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path / "LAND"


def test_the_archive_verifies_zipped_and_unpacked(run, national, bag):
    for archive in (f"{national}.zip", bag):
        assert "the grids agree at every node" in run("verify", archive).out


@pytest.mark.parametrize(
    "name, cause",
    [("grids/LAND_geoid_height.gtx", "the NetCDF grid"), ("inputs/grid/LAND.gtx", "its source")],
)
def test_verify_finds_a_changed_node_behind_matching_checksums(run, bag, name, cause):
    raise_a_node(bag / "data" / name)
    rehash(bag)
    done = run("verify", bag)
    assert done.status == 1 and f"does not agree with {cause}: it is 0.00" in done.err


def test_an_archive_cannot_name_a_source_outside_itself(run, national, bag):
    record = bag / "data" / "configuration.json"
    record.write_text(record.read_text().replace('"LAND.gtx"', '"../L.gtx"'))
    rehash(bag)
    done = run("verify", bag)
    assert done.status == 1 and "is missing from data/inputs/grid" in done.err


def test_a_rebuild_gives_an_input_its_per_cent_sign_back(bag, tmp_path):
    inputs = bag / "data" / "inputs" / "grid"
    (inputs / "LAND.gtx").rename(inputs / "a_20b.gtx")
    for record in (bag / "data" / "configuration.json", bag / "data" / "origin.json"):
        record.write_text(record.read_text().replace('"LAND.gtx"', '"a%20b.gtx"'))
    editions = editions_to_rebuild(bag, read_archived(bag), tmp_path / "unpacked")
    source = Path(editions["LAND"]["grid"])
    assert source.name == "a%20b.gtx" and source.is_file()


def test_a_rebuild_keeps_the_tide_system_that_was_stated_for_a_grid(bag, tmp_path):
    archived = read_archived(bag)
    archived.stated["tide_system"] = "mean_tide"
    editions = editions_to_rebuild(bag, archived, tmp_path / "unpacked")
    assert editions["LAND"]["tide_system"] == "mean_tide"


def test_the_baseline_has_the_gap_and_sees_a_change(run, national, tmp_path):
    baseline = f"{national}.baseline.json"
    assert gf.compare_releases(baseline, f"{national}.zip", strict=True)["passed"]
    higher = write_national_grid(tmp_path / "new.gtx", lambda *place: saddle(*place) + 0.003)
    found = gf.compare_releases(baseline, higher)
    assert not found["passed"] and found["geoid"]["mean"] == pytest.approx(0.003, abs=1e-4)
    assert found["geoid"]["nodes"] == 21 * 33 - 6 * 9


def test_a_grids_release_is_no_model(run, national):
    run("geoid", "--model", national, *PLACE).refused("no coefficients", "--grid")
    configuration = national.parent / "LAND.yaml"
    run("geoid", "--model", "LAND", "--configfile", configuration, *PLACE).refused("--grid")


@pytest.mark.slow
def test_the_archive_rebuilds_byte_for_byte(national, tmp_path):
    done = build(f"{national}.zip", "--cores", 1, cwd=tmp_path)
    assert done.returncode == 0 and "byte for byte" in done.stdout, done.stderr


@pytest.mark.parametrize(
    "options, words",
    [
        (["--spacing", 5], ["--spacing", "its own nodes"]),
        (["--height-offset", -0.4], ["--height-offset", "coefficients"]),
        (["--method", "spline"], ["gaps", "--method bilinear"]),
        (["--frame", "EPSG:5941"], ["EPSG:5941"]),
        (["--height-system", "EPSG:4326"], ["EPSG:4326"]),
    ],
)
def test_an_option_that_a_grid_cannot_follow_is_refused(run, tmp_path, options, words):
    grid = write_national_grid(tmp_path / "g.gtx")
    run("build", grid, "--outdir", tmp_path / "out", *options).refused(*words)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"grid": "g.gtx", "quantities": "all"}, ["editions.G.quantities"]),
        ({"grid": "g.gtx", "evaluation": {"against": "EGM96"}}, ["evaluation.against"]),
        ({"grid": "g.gtx", "grid_formats": ["pgm"]}, ["grid_formats", "gaps"]),
        ({"grid": "g.gtx", "grid_formats": ["proj"]}, ["grid_formats", "tif"]),
        ({"grid": "g.gtx", "coefficients": "g.gtx"}, ["editions.G.coefficients"]),
        ({"coefficients": "g.gtx", "method": "bilinear"}, ["editions.G.method"]),
        ({"fit": {"levelling": "g.gtx"}}, ["nothing to fit", "fit.base"]),
        ({"fit": {"levelling": "g.gtx", "base": "EGM69"}}, ["fit.base", "Did you mean EGM96"]),
        ({"fit": {"levelling": "g.gtx", "base": "G"}}, ["fit.base", "no coefficients"]),
        ({"fit": {"levelling": "g.gtx", "base": "EGM96"}, "max_degree": 9}, ["G.max_degree"]),
    ],
)
def test_a_key_without_effect_is_refused(run, tmp_path, keys, words):
    write_national_grid(tmp_path / "g.gtx")
    config = written(tmp_path / "c.yaml", json.dumps({"editions": {"G": keys}}))
    run("build", "--configfile", config, "--outdir", tmp_path / "out").refused(*words)
    assert not (tmp_path / "out").exists()


def test_a_terrain_model_is_not_released(run, tmp_path):
    grid = write_national_grid(tmp_path / "dem.gtx", lambda *place: 20 * saddle(*place))
    run("build", grid, "--outdir", tmp_path / "out").refused("dem.gtx", "no geoid")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_spline_grid_is_held_to_published_heights_and_bench_marks(run, tmp_path):
    """A model's own grid keeps its spline. Both checks fail here, and no archive is made."""
    run(
        "grid",
        "--model",
        "EGM96",
        "--spacing",
        15,
        "--bounds",
        45,
        30,
        -100,
        -80,
        "-o",
        tmp_path / "us.nc",
    )
    # NGA's first test point is -31.629 m.
    written(tmp_path / "v.csv", "latitude,longitude,geoid_height\n38.628155,-90.220845,-31.659\n")
    written(tmp_path / "m.csv", "lat,lon,h,H\n38,-90,70,101\n39,-91,70,102\n40,-90,70,104\n")
    keys = {"grid": "us.nc", "charts": {"draw": False}, "grid_formats": []}
    keys["published"] = {"values": "v.csv", "tolerance": 0.01}
    keys["evaluation"] = {"levelling": "m.csv", "max_levelling_sd": 0.01}
    written(tmp_path / "c.yaml", json.dumps({"editions": {"US": keys}}))
    done = build("--configfile", "c.yaml", cwd=tmp_path)
    assert done.returncode == 1 and not (tmp_path / "outputs" / "US.zip").exists(), done.stderr
    found = results(tmp_path / "outputs" / "US")
    failed = {check for check in found if found[check]["status"] == "failed"}
    assert failed == {"published_values", "levelling_scatter"}
    assert found["published_values"]["value"] == pytest.approx(0.03, abs=0.002)
    assert found["bilinear_against_spline"]["value"] > 0.01
    assert grid_in(tmp_path / "outputs" / "US", "txt").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, place, frame, system",
    [
        ("national/no_kv_HREF2018B_NN2000_EUREF89.tif", (60.01, 10.01), 4937, "5941"),
        ("grids/at_bev_GEOID_GRS80_Oesterreich.tif", (47.31, 13.27), 4937, "9274"),
    ],
)
def test_a_national_geoid_builds_from_its_file_alone(
    run, samples, tmp_path, name, place, frame, system
):
    done = build(samples / name, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    release = tmp_path / "outputs" / Path(name).stem
    assert run("verify", f"{release}.zip").status == 0
    with rasterio.open(grid_in(release, "tif")) as raster:
        tags = raster.tags()
        assert (raster.crs.to_epsg(), tags["target_crs_epsg_code"]) == (frame, system)
    with rasterio.open(samples / name) as original:
        assert original.tags()["TIFFTAG_COPYRIGHT"] in tags["TIFFTAG_COPYRIGHT"]
    theirs = through_proj(samples / name, *place)
    assert np.isfinite(theirs)
    assert through_proj(grid_in(release, "tif"), *place) == pytest.approx(theirs, abs=1e-5)
    ours = run("geoid", "--grid", f"{release}.zip", "--decimals", 5, *place).out.split()[-1]
    assert float(ours) == pytest.approx(theirs, abs=2e-5)
