"""A model against GNSS/levelling and gravity."""

import csv
import json

import numpy as np
import pyproj
import pytest
from support import build, failures, judge_module, results, small_edition, written

import geoidforge as gf
from geoidforge.checks import ground_limits
from geoidforge.checks.measurements import Measurements
from geoidforge.evaluation import residuals
from geoidforge.evaluation.ground_comparison import predicted_errors, reduce_gravity
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.model.ground_data import GroundPoints

COLORADO, AUVERGNE = "colorado_levelling.csv", "auvergne_levelling.dat"
AFRICA = "southern-africa-gravity.csv.xz"
RANDOM = np.random.default_rng(17)
LATITUDE, LONGITUDE, HEIGHT = RANDOM.uniform((44, 1, 200), (48, 7, 2500), (300, 3)).T


@pytest.fixture
def evaluate(run, tmp_path, monkeypatch):
    # These plots take half the time and show no ground data. test_evaluation.py draws them.
    monkeypatch.setattr("geoidforge.release.accuracy_section.plot_by_degree", lambda *_: None)

    def evaluate(*words, model="EGM96"):
        done = run("evaluate", "--model", model, *words, "-o", tmp_path / "out")
        assert done.status == 0, done.err
        found = json.loads((tmp_path / "out" / "accuracy.json").read_text())
        return found["levelling"] + found["gravity"]

    return evaluate


@pytest.fixture(scope="module")
def geoid(egm96):
    return gf.synthesize_points(egm96, LATITUDE, LONGITUDE)


def table(folder, titles, *columns, name="points.csv"):
    rows = np.column_stack([LATITUDE, LONGITUDE, *columns])
    header = titles and f"lat,lon,{titles}"
    np.savetxt(folder / name, rows, "%.12g", ",", header=header, comments="")
    return folder / name


GGM05C = "--tide-system", "tide_free", "--height-offset", -0.41
# From a trial outside this code: the mean and the standard deviation of each data set.
TRIAL = {
    "EGM96": ((), [(-0.594, 0.284), (-0.743, 0.174), (-2.06, 15.84)]),
    "EGM2008": ((), [(-0.615, 0.089), (-0.633, 0.034), (-0.78, 7.40)]),
    "GGM05C alone": (GGM05C, [(-1.233, 0.412)]),
    "GGM05C corrected": ((*GGM05C, "--correction", "EGM96"), [(-0.708, 0.258), (-0.617, 0.165)]),
    "GGM05C extended": (GGM05C, [(-0.620, 0.091), (-0.632, 0.045)]),
}


@pytest.mark.parametrize("case", TRIAL)
def test_real_data_give_the_figures_of_an_outside_trial(evaluate, samples, request, case):
    (words, expected), model = TRIAL[case], case
    if case.startswith("GGM05C"):
        model = samples / "icgem" / "GGM05C.gfc.gz"
    if case == "EGM2008":
        model = request.getfixturevalue("full_size") / "egm2008.egm"
    if case == "GGM05C extended":
        folder = request.getfixturevalue("full_size")
        correction = "--correction", folder / "Zeta-to-N_to2160_egm2008"
        words = *words, *correction, "--extend-with", folder / "egm2008.egm"
    sets = [
        ("--levelling", COLORADO, 509),
        ("--levelling", AUVERGNE, 75),
        ("--gravity", AFRICA, 14_341),  # 18 of its 14,359 rows are repeats.
    ]
    sets = sets[: len(expected)]
    files = [word for option, name, _ in sets for word in (option, samples / "ground" / name)]
    found = evaluate(*words, *files, model=model)
    assert [each["count"] for each in found] == [count for *_, count in sets]
    for each, figures in zip(found, expected, strict=True):
        limit = 0.002 if each["unit"] == "m" else 0.05
        assert (each["mean"], each["sd"]) == pytest.approx(figures, abs=limit)
    if case == "GGM05C extended":
        assert found[0]["unextended"]["sd"] > 0.2 > found[0]["predicted"]["omission"]


def test_a_planted_bias_tilt_and_blunder_are_recovered(evaluate, geoid, tmp_path):
    east, north = pyproj.Proj(proj="aeqd", lat_0=46, lon_0=4)(LONGITUDE, LATITUDE)
    errors = 2e-6 * (north - north.mean()) - 1e-6 * (east - east.mean()) + 0.35
    errors += np.random.default_rng(1).uniform(-0.01, 0.01, 300)
    errors[40] += 0.3  # less than the tilt makes at the edges
    (found,) = evaluate("--levelling", table(tmp_path, "h,H", HEIGHT + geoid + errors, HEIGHT))
    assert (found["count"], found["mean"]) == (300, pytest.approx(0.351, abs=0.002))
    assert [each["line"] for each in found["outliers"]] == [42]
    plane = found["without_outliers"]["plane"]
    tilts = plane["tilt_north_mm_per_km"], plane["tilt_east_mm_per_km"]
    assert tilts == pytest.approx((2, -1), abs=0.02) and plane["sd"] < 0.007 < found["plane"]["sd"]
    assert (found["minimum"], found["maximum"]) == pytest.approx(
        (errors.min(), errors.max()), abs=1e-5
    )
    rows = list(csv.DictReader((tmp_path / "out" / "levelling_1_residuals.csv").open()))
    assert [float(row["residual_m"]) for row in rows] == pytest.approx(errors, abs=1e-4)
    assert [row["outlier"] for row in rows].index("1") == 40


def test_white_noise_gives_root_two_sigmas_at_every_distance(evaluate, geoid, tmp_path):
    noise = np.random.default_rng(2).normal(0, 0.05, 300)
    (found,) = evaluate("--levelling", table(tmp_path, "h-H", geoid + noise))
    assert sum(row["pairs"] for row in found["by_distance"]) == 300 * 299 // 2
    for row in (row for row in found["by_distance"] if row["pairs"] > 1000):
        assert row["rms"] == pytest.approx(0.05 * 2**0.5, rel=0.12)
        assert row["from_km"] < row["mean_km"] < row["to_km"]


@pytest.mark.parametrize(
    "titles",
    ["", "h,H", "Ellipsoidal height (m),Orthometric height (m)", "h_gnss,H_lev", "HAE,NAVD88"],
)
def test_usual_titles_are_understood(evaluate, geoid, tmp_path, titles):
    (found,) = evaluate("--levelling", table(tmp_path, titles, HEIGHT + geoid, HEIGHT))
    assert found["rms"] < 1e-5


def test_tide_systems_follow_ekmans_formulas(evaluate, geoid, tmp_path):
    direct = 0.099 - 0.296 * np.sin(np.radians(LATITUDE)) ** 2
    h, mean_tide = HEIGHT + geoid, HEIGHT - (1 + 0.3 - 0.61) * direct
    path = table(tmp_path, "h,H", h, mean_tide)
    assert evaluate("--levelling", path)[0]["rms"] > 0.03
    assert evaluate("--levelling", path, "--levelled-tide-system", "mean_tide")[0]["rms"] < 0.001
    path = table(tmp_path, "h,H", h + 0.61 * direct, HEIGHT)
    assert evaluate("--levelling", path, "--ellipsoid-tide-system", "zero_tide")[0]["rms"] < 0.001


def test_normal_heights_are_held_against_the_height_anomaly(evaluate, run, egm96, tmp_path):
    zeta = gf.synthesize_points(
        egm96, LATITUDE, LONGITUDE, height=HEIGHT, quantity="height_anomaly"
    )
    path = table(tmp_path, "h,normal_height", HEIGHT, HEIGHT - zeta)
    assert evaluate("--levelling", path, "--normal-heights")[0]["rms"] < 1e-5
    assert evaluate("--levelling", path)[0]["rms"] > 0.02
    without_h = table(tmp_path, "normal_height,N", HEIGHT - zeta, zeta)
    assert evaluate("--levelling", without_h, "--normal-heights")[0]["rms"] < 1e-5
    bare = "--levelling", table(tmp_path, "N", zeta), "--normal-heights"
    run("evaluate", "--model", "EGM96", *bare, "-o", tmp_path).refused("Add a column")


@pytest.fixture(scope="module")
def anomaly(egm96, geoid):
    return gf.synthesize_points(
        egm96, LATITUDE, LONGITUDE, height=HEIGHT + geoid, quantity="gravity_anomaly"
    )


def test_gravity_is_reduced_as_stated(evaluate, anomaly, tmp_path):
    normal = judge_module("boule").WGS84.normal_gravity((None, LATITUDE, HEIGHT))
    path = table(tmp_path, "H,g (m/s²)", HEIGHT, (normal + anomaly) / 1e5)
    assert evaluate("--gravity", path, "--atmosphere", "omit")[0]["rms"] < 0.01
    (found,) = evaluate("--gravity", path)
    assert 0.64 < found["minimum"] < found["maximum"] < 0.86 and "atmosphere" in found["reduction"]


def test_anomalies_are_taken_as_they_are_and_two_models_share_the_points(
    evaluate, anomaly, tmp_path
):
    path = table(tmp_path, "elevation,free_air_anomaly", HEIGHT, anomaly)
    (found,) = evaluate("--gravity", path, "--against", "EGM84")
    assert found["rms"] < 1e-4 and found["against"]["count"] == 300 and found["against"]["sd"] > 5
    assert found["by_degree"][0]["sd"] > 10 and found["by_degree"][-1]["degree"] == 360


def test_a_model_extended_with_itself_is_whole_again(evaluate, geoid, tmp_path):
    path = table(tmp_path, "N", geoid)
    (found,) = evaluate("--max-degree", 60, "--extend-with", "EGM96", "--levelling", path)
    assert found["rms"] < 1e-5 and found["unextended"]["sd"] > 0.5


def refusal(run, tmp_path, *words):
    done = run("evaluate", "--model", "EGM96", *words, "-o", tmp_path / "refused")
    assert not (tmp_path / "refused").exists()
    return done


def test_swapped_heights_and_feet_are_named_and_the_advice_works(run, evaluate, geoid, tmp_path):
    h = HEIGHT + geoid
    for titles, columns, cause, advice in (
        (
            "h,H",
            (HEIGHT, h),
            "swapped",
            ("--ellipsoid-height-column", 4, "--levelled-height-column", 3),
        ),
        ("h,H", (h / 0.3048, HEIGHT / 0.3048), "--height-unit ft", ("--height-unit", "ft")),
        ("h,H", (h, HEIGHT / 0.3048), "levelled heights seem to be in feet", None),
        ("N", (-geoid,), "sign", None),
    ):
        path = table(tmp_path, titles, *columns)
        refusal(run, tmp_path, "--levelling", path).refused(path, cause)
        assert not advice or evaluate("--levelling", path, *advice)[0]["rms"] < 1e-4


def test_gravity_in_another_unit_is_named_and_the_advice_works(run, evaluate, anomaly, tmp_path):
    gravity = gf.normal_gravity(LATITUDE, HEIGHT) * 1e5 + anomaly
    for title, height, values, advice in (
        ("g", HEIGHT, gravity / 1e5, "--gravity-unit m/s2"),
        ("g", HEIGHT, gravity * 1000, "--gravity-unit ugal"),
        ("g", HEIGHT / 0.3048, gravity, "--height-unit ft"),
        ("g", HEIGHT, anomaly, "--anomaly-column"),
        ("faa", HEIGHT, anomaly * 10, "--gravity-unit gu"),
    ):
        path = table(tmp_path, f"H,{title}", height, values)
        refusal(run, tmp_path, "--gravity", path).refused(path, advice)
        words = [*advice.split(), title][:2]
        assert evaluate("--gravity", path, *words, "--atmosphere", "omit")[0]["rms"] < 0.01


def test_few_points_get_no_plane_and_the_users_text_stays_text(run, tmp_path):
    rows = "name,lat,lon,h,H\n=1+1,0,0,100,82.8\nb,0,0.1,100,82.9\ngap,0,0.2,,1\nc,0.1,0,9,-8\n"
    path = written(tmp_path / "<b>.csv", rows)
    done = run("evaluate", "--model", "EGM96", "--levelling", path, "-o", tmp_path)
    assert "too few points for a plane" in done.err and "line 4 has an empty cell" in done.err
    assert "<b>.csv: 3 points" in done.out and "<b>" not in (tmp_path / "index.html").read_text()
    lines = (tmp_path / "levelling_1_residuals.csv").read_text().splitlines()
    assert lines[1].startswith("'=1+1,0,0,100,82.8,17.2000,17.16") and lines[3].endswith(",,,,")
    refusal(run, tmp_path, "--levelling", written(path, rows[:35])).refused("too few points")


@pytest.mark.slow
def test_a_limit_gates_the_release_and_its_archive_rebuilds(tmp_path, geoid, anomaly):
    levelling = table(tmp_path, "a,b", HEIGHT + geoid + np.resize([0.1, -0.1], 300), HEIGHT)
    wanted = {
        "levelling": levelling.name,
        "gravity": [table(tmp_path, "faa,H", anomaly, HEIGHT, name="g.csv").name],
        "columns": {"ellipsoid_height": "a", "levelled_height": 4},
        "extend_with": "EGM96",
        "max_levelling_sd": 0.2,
    }
    keys = {"max_degree": 8, "grid_formats": [], "release_date": "2026-01-01"}
    done = build("--configfile", small_edition(tmp_path, evaluation=wanted, **keys), cwd=tmp_path)
    release = tmp_path / "outputs" / "SMALL"
    assert done.returncode == 1 and "levelling_scatter" in done.stderr, done.stderr
    (marks,) = json.loads((release / "validation" / "accuracy.json").read_text())["levelling"]
    assert marks["sd"] == pytest.approx(0.1, abs=0.001)  # with EGM96's higher degrees
    delivered = marks["unextended"]["sd"]
    assert results(release)["levelling_scatter"]["value"] == pytest.approx(delivered, rel=1e-3)
    assert not release.with_suffix(".zip").exists()
    wanted |= {"max_levelling_sd": 1.01 * delivered, "max_gravity_sd": 100}
    done = build("--configfile", small_edition(tmp_path, evaluation=wanted, **keys), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "gravity_1_map.png" in (release / "index.html").read_text()
    again = build(release.with_suffix(".zip"), "--outdir", "again", cwd=tmp_path)
    assert "byte for byte" in again.stdout, again


def test_a_gravity_limit_can_fail():
    found = Measurements()
    record = {"kind": "gravity", "file": "g.csv", "count": 9, "mean": 0, "sd": 7.4, "rms": 7}
    ground_limits.measure(found, [record | {"limit": 7}])
    assert failures(found)["gravity_scatter"]["value"] == 7.4


@pytest.mark.parametrize("kind", ["levelling", "gravity"])
def test_a_limit_judges_the_delivered_model_and_not_its_extension(kind):
    found = Measurements()
    record = {"kind": kind, "file": "g.csv", "count": 9, "mean": 0, "sd": 0.03, "limit": 0.05}
    ground_limits.measure(
        found, [record | {"unextended": {"count": 9, "mean": 0, "sd": 0.39, "rms": 0.37}}]
    )
    assert failures(found)[f"{kind}_scatter"]["value"] == 0.39


def test_the_standard_deviation_is_that_of_a_sample():
    found = residuals.statistics(np.array([1.0, 3.0]))
    assert (found["mean"], found["sd"], found["rms"]) == pytest.approx((2, 2**0.5, 5**0.5))


def test_two_points_a_degree_apart_are_111_km_apart():
    (found,) = residuals.by_distance(np.array([45.0, 46]), np.array([8.0, 8]), np.array([0.1, 0.4]))
    assert (found["pairs"], found["rms"], found["mean_km"]) == pytest.approx((1, 0.3, 111.2), 1e-3)


def test_an_error_of_degree_2_is_0_154_mgal_for_each_metre():
    """An anomaly of degree n is (n − 1) γ / R times its geoid height."""
    model = gf.read_model("EGM96", max_degree=2)
    metres, mgal = (predicted_errors(model, None, unit)["commission"] for unit in ("m", "mGal"))
    assert mgal / metres == pytest.approx(0.154, abs=0.001)


def test_an_anomaly_is_held_against_the_model_at_the_ellipsoid_height(egm96):
    values = {"levelled_height": np.array([100.0]), "anomaly": np.zeros(1)}
    points = GroundPoints("a file", np.array([2]), np.zeros(1), np.zeros(1), values)
    assert reduce_gravity(SeriesGeoid(egm96), points, None).height == pytest.approx(
        [117.162], abs=0.001
    )
