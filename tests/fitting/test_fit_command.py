"""`geoidforge fit`, `gf.fit_geoid` and `evaluate --grid`, as a user runs them."""

import json
import os

import numpy as np
import pandas
import pyproj
import pytest
from simulated_marks import rms, simulate, write_marks
from support import COMMAND, call

import geoidforge as gf
from geoidforge.editions.fit_keys import FitOptions
from geoidforge.geoids.opening import geoid_of
from geoidforge.release.fit_section import draw_fit, fit_to_files, planned_lattice
from geoidforge.release.pages import render

pytestmark = pytest.mark.filterwarnings("ignore::geoidforge.Notice")
BASE = "--model", "EGM96", "--max-degree", 60
FILES = {"fit.tif", "fit_standard_error.tif", "fit_marks.csv", "fit_fit.json"}


@pytest.fixture(scope="module")
def model():
    return gf.read_model("EGM96", max_degree=60)


@pytest.fixture(scope="module")
def survey(model):
    """Latitudes, longitudes, h and H of 60 marks."""
    points, _, values = simulate(60, corners=((46, 7), (47, 8.5)))
    levelled = np.random.default_rng(0).uniform(200, 2000, 60)
    return *points.T, levelled + gf.synthesize_points(model, *points.T) + values, levelled


@pytest.fixture
def marks(survey, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_marks(tmp_path / "marks.csv", *survey, titles="lat,lon,h,H")


def through_proj(path, latitude, longitude):
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    return shift.transform(longitude, latitude, np.zeros(len(latitude)))[2]


def record_of(folder):
    return json.loads((folder / "fit_fit.json").read_text())


def test_a_planted_surface_and_blunders_are_recovered_through_proj(run, model, tmp_path):
    def truth(lat, lon):
        planted = 0.7 + 0.05 * (lat - 46) + 0.1 * np.sin(2 * lat) * np.cos(1.5 * lon)
        return gf.synthesize_points(model, lat, lon) + planted

    random = np.random.default_rng(0)
    lat, lon = random.uniform((45, 6), (47, 9), (200, 2)).T
    observed = random.normal(truth(lat, lon), 0.005)
    observed[[10, 150]] += 0.25, -0.4
    a = write_marks(tmp_path / "a.csv", lat[:100], lon[:100], observed[:100])
    columns = np.arange(100), lon[100:], lat[100:], observed[100:]
    b = write_marks(tmp_path / "b.csv", *columns, titles="name,longitude,latitude,N")
    out, references = tmp_path / "out", ("--frame", "EPSG:4937", "--height-system", "EPSG:5621")
    done = run("fit", *BASE, "--levelling", a, b, *references, "-o", out / "fit.tif")
    assert done.status == 0 and {path.name for path in out.iterdir()} == FILES

    lat, lon = random.uniform((45.1, 6.1), (46.9, 8.9), (500, 2)).T
    assert rms(through_proj(out / "fit.tif", lat, lon) - truth(lat, lon)) < 0.006
    record, table = record_of(out), pandas.read_csv(out / "fit_marks.csv")
    assert [(each["file"], each["line"]) for each in record["blunders"]] == [
        ("b.csv", 52),
        ("a.csv", 12),
    ]
    assert list(np.flatnonzero(table.blunder)) == [10, 150] and table.name[150] == 50
    used = table.leave_one_out_error_m[table.blunder == 0]
    assert (record["count"], record["leave_one_out_rms"]) == pytest.approx((198, rms(used)), 0.01)
    assert record["leave_one_out_rms_with_blunders"] > 0.03
    assert record["frame"] == "ETRS89"
    assert "EVRF2007" in record["height_system"]
    error = gf.read_grid(out / "fit_standard_error.tif")
    assert error[0, 0] > 2 * error.sel(latitude=46, longitude=7.5)


def test_the_default_spacing_keeps_a_centimetre_and_a_coarse_one_gets_a_notice(model, marks):
    rough = {"signal": 0.06, "correlation_length": 35, "noise": 0, "keep_blunders": True}
    lat, lon, h, levelled = np.loadtxt(marks, delimiter=",", skiprows=1).T
    # Without noise the surface passes through the marks, and has its cusps there.
    fitted = gf.fit_geoid(model, marks, output="fit.tif", **rough)
    misses = np.abs(through_proj(marks.with_name("fit.tif"), lat, lon) - (h - levelled))
    assert 0.002 < misses.max() < fitted.attrs["bilinear_error"] + 1e-5 < 0.01
    with pytest.warns(gf.Notice, match="nodes 5 minutes apart, the bilinear formula is up to"):
        gf.fit_geoid(model, marks, spacing=5, **rough)


def test_the_function_gives_what_the_command_writes(run, model, marks):
    words = "--bounds", 47, 46.5, 7, 8, "--spacing", 2, "--noise", 0.01, "-o", "fit.nc"
    done = run("fit", *BASE, "--levelling", marks, *words)
    assert "outside the grid, but are still used in the fit" in done.err
    fitted = gf.fit_geoid(model, marks, bounds=(47, 46.5, 7, 8), spacing=2, noise=0.01)
    assert fitted.geoid_height.shape == (16, 31) and fitted.sizes["mark"] == 60
    assert np.abs(fitted.geoid_height - gf.read_grid("fit.nc")).max() < 1e-5
    assert np.abs(fitted.standard_error - gf.read_grid("fit_standard_error.nc")).max() < 1e-5
    assert fitted.attrs["leave_one_out_rms"] == record_of(marks.parent)["leave_one_out_rms"]
    gf.write_grid(fitted.geoid_height, "again.tif")
    assert gf.read_grid("again.tif").interpolation_method == "bilinear"


@pytest.mark.parametrize("suffix", ["txt", "ggf"])
def test_other_formats_have_their_standard_error_in_a_geotiff(run, marks, suffix):
    words = "fit", *BASE, "--levelling", marks, "--spacing", 5, "-o"
    assert run(*words, f"fit.{suffix}").status == 0
    assert gf.read_grid(f"fit.{suffix}").shape == gf.read_grid("fit_standard_error.tif").shape
    assert run(*words, "fit.tif").status == 0  # A fit replaces its own files.


def test_a_fit_across_the_antimeridian(run, model, tmp_path):
    points, _, values = simulate(40, corners=((-18, 179), (-17, 181)))
    lat, lon = points[:, 0], (points[:, 1] + 180) % 360 - 180
    observed = gf.synthesize_points(model, lat, lon) + values
    path = write_marks(tmp_path / "fiji.csv", lat, lon, observed)
    fitted = gf.fit_geoid(model, path, noise=0, spacing=0.5).geoid_height
    assert 178 < fitted.longitude[0] < 179 and 181 < fitted.longitude[-1] < 182
    assert gf.interpolate(fitted, lat, lon) == pytest.approx(observed, abs=0.01)
    run("fit", *BASE, "--levelling", path, "-o", tmp_path / "fiji.txt").refused("antimeridian")


def test_a_base_grid_with_gaps_gives_a_grid_with_gaps(run, model, marks):
    base = gf.synthesize_grid(model, 5, bounds=(47.5, 45.5, 7, 9)).copy()
    base[5, 12] = np.nan  # at 47°5'N 8°E
    gf.write_grid(base, "base.tif")
    done = run("fit", "--grid", "base.tif", "--levelling", marks, "--spacing", 2.5, "-o", "fit.tif")
    assert done.status == 0 and "has gaps there" in done.err
    fitted, error = gf.read_grid("fit.tif"), gf.read_grid("fit_standard_error.tif")
    assert fitted.longitude[0] == 7 and np.isnan(
        fitted.sel(latitude=47.083, longitude=8, method="nearest")
    )
    assert (fitted.isnull() == error.isnull()).all() and fitted.isnull().mean() < 0.02
    expected = gf.fit_geoid(model, marks, spacing=5).geoid_height.sel(latitude=46.5, longitude=8)
    assert gf.interpolate(fitted, 46.5, 8) == pytest.approx(expected.item(), abs=0.002)
    run("fit", "--grid", "base.tif", "--levelling", marks, "--spacing", 2.5, "-o", "a.txt").refused(
        "gaps"
    )
    assert not list(marks.parent.glob("a*"))


def test_normal_heights_give_the_quasi_geoid_between_the_marks_in_mountains(egm96, tmp_path):
    """The marks are in the plains on both sides of the Andes, so only the base knows the top."""
    lat = np.tile(np.linspace(-22, -16, 12), 2)
    lon = np.concatenate([np.full(12, -73.0), np.full(12, -61.5)])
    zeta = gf.synthesize_points(egm96, lat, lon, quantity="height_anomaly")
    path = write_marks(tmp_path / "andes.csv", lat, lon, zeta + 0.3)
    fitted = gf.fit_geoid(egm96, path, normal_heights=True, spacing=30).geoid_height
    on_salt_flat = gf.synthesize_points(egm96, -20, -67.5, height=3700, quantity="height_anomaly")
    assert fitted.sel(latitude=-20, longitude=-67.5) == pytest.approx(on_salt_flat + 0.3, abs=0.02)
    assert on_salt_flat - gf.synthesize_points(egm96, -20, -67.5) > 1
    assert fitted.surface_type == "quasi-geoid"


def test_with_tide_options_the_grid_still_takes_the_users_h_to_the_users_h(model, marks, survey):
    tides = {"ellipsoid_tide_system": "tide_free", "levelled_tide_system": "mean_tide"}
    fitted, plain = (gf.fit_geoid(model, marks, spacing=1, **keys) for keys in (tides, {}))
    lat, lon, h, levelled = survey
    assert abs(np.mean(gf.interpolate(fitted.geoid_height, lat, lon) - (h - levelled))) < 0.002
    assert np.abs(fitted.base - plain.base).min() > 0.03


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda lat, lon, h, H: (lat, lon, H, h), "swapped"),
        (lambda lat, lon, h, H: (lat, lon, h / 0.3048, H / 0.3048), "feet"),
        (lambda lat, lon, h, H: (lat, lon, h, H / 0.3048), "feet"),
        (lambda lat, lon, h, H: (lat, lat - 39, h, H), "one line"),
    ],
)
def test_bad_marks_are_refused_and_nothing_is_written(run, survey, tmp_path, change, words):
    path = write_marks(tmp_path / "bad.csv", *change(*survey), titles="lat,lon,h,H")
    run("fit", *BASE, "--levelling", path, "-o", tmp_path / "out" / "a.tif").refused(path, words)
    assert list(tmp_path.iterdir()) == [path]


def test_swapped_heights_show_where_the_geoid_is_near_the_ellipsoid(run, model, tmp_path):
    lon = np.linspace(50, 65, 600)
    crossing = lon[np.argmin(np.abs(gf.synthesize_points(model, 37, lon)))]
    lat, lon = np.random.default_rng(0).normal((37, crossing), 0.15, (30, 2)).T
    geoid = gf.synthesize_points(model, lat, lon)
    assert np.median(np.abs(geoid)) < 1
    path = write_marks(tmp_path / "a.csv", lat, lon, 0 * lat, geoid, titles="lat,lon,h,H")
    run("fit", *BASE, "--levelling", path, "-o", tmp_path / "a.tif").refused("shape", "swapped")


def test_other_bad_input_is_refused(run, model, marks):
    gf.write_grid(gf.synthesize_grid(model, 5, bounds=(46.5, 45, 6, 9)), "south.tif")
    fit = "fit", "--levelling", marks, "-o", "fit.tif"
    run(*fit, "--grid", "south.tif").refused("marks.csv, line", "outside south.tif")
    run(*fit, *BASE, "--bounds", 8, 7, 46, 47).refused("no mark is within the bounds")
    run(*fit, *BASE, "--spacing", 0).refused("positive")
    run(*fit, *BASE, "--spacing", 0.001).refused("--spacing")
    run(*fit, *BASE, "--noise", 15).refused("--noise")
    run(*fit, *BASE, "--frame", "EPSG:5941").refused("frame")
    run(*fit).refused("either --model or --grid")
    run(*fit, "--grid", "south.tif", "-o", "south.tif").refused("is an input")
    marks.with_name("fit_marks.csv").write_text("mine")
    run(*fit, *BASE).refused("fit_marks.csv", "would be lost")
    assert {path.name for path in marks.parent.iterdir()} & FILES == {"fit_marks.csv"}


def test_the_report_has_the_cross_validation_and_keeps_text_as_text(model, marks):
    marks = marks.rename(marks.with_name("=a&b.csv"))
    with marks.open("a") as file:
        print("46.5,7.7,1000,940", file=file)
    fitted = fit_to_files(geoid_of(model), [marks], FitOptions(), spacing=3)
    assert (
        planned_lattice(None, [marks], FitOptions(), spacing=3).bounds == fitted.grid.lattice.bounds
    )
    maps = [marks.with_name(f"{name}.png") for name in "abc"]
    draw_fit(fitted, *maps)
    assert len({path.read_bytes() for path in maps}) == 3
    render("fit.html", page := marks.with_name("a.html"), fit=fitted.record, folder="")
    text = page.read_text("utf-8")
    assert f"{1000 * fitted.record['leave_one_out_rms']:.1f}" in text and "=a&amp;b.csv" in text
    fitted.write_marks(table := marks.with_name("table.csv"))
    assert table.read_text().splitlines()[1].startswith("'=a&b.csv,2,")


def test_a_grid_is_judged_by_its_bilinear_values(run, marks, survey):
    assert run("fit", *BASE, "--levelling", marks, "--spacing", 2, "-o", "fit.tif").status == 0
    judge = "evaluate", "--grid", "fit.tif", "-o", "judged"
    done = run(*judge, "--levelling", marks, "--levelling", marks)
    assert done.status == 0 and "Only marks that were not in that fit" in done.err
    first, second = json.loads((marks.parent / "judged" / "accuracy.json").read_text())["levelling"]
    lat, lon, h, levelled = survey
    expected = rms(h - levelled - through_proj(marks.with_name("fit.tif"), lat, lon))
    assert first["rms"] == second["rms"] == pytest.approx(expected, abs=1e-5)
    run(*judge).refused("--levelling")
    run(*judge, "--gravity", marks).refused("--gravity", "coefficients")


@pytest.mark.slow
def test_the_bytes_do_not_depend_on_the_threads(model, tmp_path):
    points, _, values = simulate(300)
    observed = gf.synthesize_points(model, *points.T) + values
    path, written = write_marks(tmp_path / "a.csv", *points.T, observed), []
    for cores in ("1", "2"):
        words = "fit", *BASE, "--levelling", path, "-o", tmp_path / cores / "fit.nc"
        threads = {"OMP_NUM_THREADS": cores, "OPENBLAS_NUM_THREADS": cores}
        assert call(*COMMAND, *words, env=os.environ | threads).returncode == 0
        written.append({each.name: each.read_bytes() for each in (tmp_path / cores).iterdir()})
    assert written[0] == written[1]


@pytest.mark.slow
@pytest.mark.parametrize("name, limit", [("colorado", 0.034), ("auvergne", 0.029)])
def test_real_marks_on_egm2008_and_marks_that_are_held_out(egm2008, samples, tmp_path, name, limit):
    [path] = (samples / "ground").glob(f"{name}_levelling.*")
    whole = gf.fit_geoid(egm2008, path, spacing=10)
    assert rms(whole.leave_one_out_error) <= limit  # with any blunders
    assert 0.85 < whole.attrs["normalized_rms"] < 1.15
    lat, lon, observed = (
        whole[key].values for key in ("mark_latitude", "mark_longitude", "observed")
    )
    is_held = np.arange(len(lat)) % 5 == 0
    some = write_marks(tmp_path / "some.csv", lat[~is_held], lon[~is_held], observed[~is_held])
    fitted = gf.fit_geoid(egm2008, some, output=tmp_path / "fit.tif")
    errors = observed[is_held] - through_proj(tmp_path / "fit.tif", lat[is_held], lon[is_held])
    assert rms(errors) == pytest.approx(rms(whole.leave_one_out_error[is_held]), rel=0.15)
    places = {"latitude": whole.mark_latitude[is_held], "longitude": whole.mark_longitude[is_held]}
    sigmas = np.hypot(fitted.standard_error.interp(places), fitted.attrs["noise"])
    # Three sigmas of an RMS of so many errors.
    ratios = (errors / sigmas)[~whole.blunder[is_held]]
    assert rms(ratios) == pytest.approx(1, abs=3 / np.sqrt(2 * is_held.sum()))


def test_a_file_of_marks_that_is_given_twice_is_refused(run, marks, survey, tmp_path):
    latitude, longitude, h, levelled = (np.round(each, 3) for each in survey)
    one = write_marks(tmp_path / "one.csv", latitude, longitude, h, levelled, titles="lat,lon,h,H")
    copy = write_marks(tmp_path / "copy.csv", latitude, longitude, h - levelled)
    for files in (one, one), (one, copy):
        done = run("fit", *BASE, "--levelling", *files, "-o", "fit.tif")
        assert done.status == 2 and "one.csv, line 2, and all its other points" in done.err


def test_marks_that_two_files_share_count_once(run, marks, survey, tmp_path):
    parts = {"west.csv": slice(40), "east.csv": slice(30, None)}
    for name, rows in parts.items():
        write_marks(tmp_path / name, *(each[rows] for each in survey), titles="lat,lon,h,H")
    done = run("fit", *BASE, "--levelling", *parts, "-o", "fit.tif")
    assert "east.csv, line 2 repeats west.csv, line 32, and is left out" in done.err
    assert record_of(tmp_path)["marks_read"] == len(pandas.read_csv("fit_marks.csv")) == 60


def test_a_repeated_row_has_no_weight_in_an_evaluation(run, marks, model, survey, tmp_path):
    rows = marks.read_text().splitlines(keepends=True)
    marks.write_text("".join(rows + 20 * rows[1:2]))
    gf.write_grid(gf.synthesize_grid(model, spacing=5, bounds=(49, 44, 5, 11)), "base.tif")
    done = run("evaluate", "--grid", "base.tif", "--levelling", marks, "-o", "out")
    assert "line 62 repeats line 2, and is left out; rows like that: 20" in done.err
    found = json.loads((tmp_path / "out/accuracy.json").read_text())["levelling"][0]
    residuals = survey[2] - survey[3] - gf.synthesize_points(model, *survey[:2])
    assert (found["count"], found["mean"]) == pytest.approx((60, residuals.mean()), abs=1e-4)


def test_the_advice_for_h_in_metres_and_levelled_heights_in_feet_works(model, survey, tmp_path):
    latitude, longitude, h, levelled = survey

    def fitted(titles, **keys):
        columns = latitude, longitude, h, levelled * 3937 / 1200
        path = write_marks(tmp_path / "marks.csv", *columns, titles=f"lat,lon,{titles}")
        return gf.fit_geoid(model, path, spacing=30, signal=0, **keys)

    with pytest.raises(gf.InputError, match=r"'h' gives no unit. Add \(m\)"):
        fitted("h,H (ftUS)")
    with pytest.raises(gf.InputError, match=r"\(m\) to the other's, and give no --height-unit"):
        fitted("h,H (ftUS)", height_unit="m")
    assert fitted("h (m),H (ftUS)").observed.values == pytest.approx(h - levelled, abs=1e-4)
