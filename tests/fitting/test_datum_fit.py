import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import pytest
from support import COMMAND, call, written

import geoidforge as gf
from geoidforge.errors import collected_notices
from geoidforge.fitting.datum_fit import fit_datum
from geoidforge.fitting.datum_parameters import ParameterFit
from geoidforge.wgs84.common_stations import Stations
from geoidforge.wgs84.datums import find_ellipsoid

pytestmark = pytest.mark.filterwarnings("ignore::geoidforge.Notice")
SEVEN = np.array([-61.0, -196.0, 120.0, 4.0, 1.0, -2.0, 3.0])
THREE, FOUR = SEVEN * [1, 1, 1, 0, 0, 0, 0], SEVEN * [1, 1, 1, 1, 0, 0, 0]
TITLES = [side + name for side in ("", "wgs84_") for name in ("latitude", "longitude", "height")]


def by_proj(local, parameters):
    names = ("x", "y", "z", "s", "rx", "ry", "rz")
    values = " ".join(f"+{name}={value}" for name, value in zip(names, parameters, strict=True))
    longitude, latitude, height = pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=cart +ellps=intl +step +proj=helmert {values} "
        "+convention=coordinate_frame +step +inv +proj=cart +ellps=WGS84"
    ).transform(local[1], local[0], local[2])
    return np.array([latitude, longitude, height])


def places(count, size=4.0, middle=(46, 8), seed=0):
    north, east, up = np.random.default_rng(seed).uniform(-0.5, 0.5, (3, count))
    longitude = (middle[1] + size * east + 180) % 360 - 180
    return np.array([middle[0] + size * north, longitude, 500 + 1000 * up])


def planted(local, parameters=SEVEN, noise=(0.02, 0.05), seed=1):
    errors = np.random.default_rng(seed).normal(size=local.shape)
    errors *= np.array([[noise[0] / 111_200], [noise[0] / 111_200], [noise[1]]])
    errors[1] /= np.cos(np.radians(local[0]))
    wgs84 = by_proj(local, parameters) + errors
    return Stations("list", np.arange(local.shape[1]) + 2, find_ellipsoid("IN"), local, wgs84)


def without_heights(stations, which=slice(None)):
    local = stations.local.copy()
    local[2, which] = np.nan
    return replace(stations, local=local)


def as_table(stations):
    return pd.DataFrame(np.vstack([stations.local, stations.wgs84]).T, columns=TITLES)


def metres(one, other):
    one, other = np.asarray(one), np.asarray(other)
    return pyproj.Geod(ellps="WGS84").inv(one[1], one[0], other[1], other[0])[2]


def fitted(stations, form):
    with collected_notices() as notices:
        return fit_datum(stations, form, "IN"), " ".join(notices)


@pytest.fixture
def fit(run, tmp_path):
    def fit(table, form="3", *more, ellipsoid="IN", name="d.json"):
        table.to_csv(path := tmp_path / "stations.csv", index=False)
        options = "--ellipsoid", ellipsoid, "--form", form, "-o", tmp_path / name
        return run("fit-datum", path, *options, *more)

    return fit


def parameters_in(path):
    found = json.loads(path.read_text())["datum"]["parameters"]
    return np.array([*found["shift"], found["scale"], *found["rotation"]])


def test_seven_parameters_meet_projs_nad83(run, samples, tmp_path):
    path, datum = samples / "stations" / "nad83_igs08.csv", tmp_path / "nad83.json"
    done = run("fit-datum", path, "--ellipsoid", "RF", "--form", 7, "-o", datum)
    assert (done.status, done.err) == (0, "")
    local = pd.read_csv(path).to_numpy().T[:3]
    ours = np.array(gf.transform_datum(*local, source=datum))
    xyz = pyproj.Transformer.from_crs(6319, 6317).transform(*local)
    moved = pyproj.Transformer.from_crs(6317, 5332).transform(*xyz, np.full(len(xyz[0]), 2010.0))
    misses = np.linalg.norm(np.subtract(gf.to_geocentric(*ours), moved[:3]), axis=0)
    assert np.median(misses) < 0.002


@pytest.mark.parametrize("form", ["3", "7"])
def test_the_printed_pipeline_gives_our_results_in_cct(fit, program, tmp_path, form):
    stations = planted(places(20), SEVEN * [1, 1, 1, 9, 9, 9, 9])
    out = fit(as_table(stations), form).out
    pipeline = next(line for line in out.splitlines() if line.startswith("+proj"))
    points = "".join(f"{lon} {lat} {h} 0\n" for lat, lon, h in stations.local.T)
    answer = call(program("cct"), "-d", 11, *pipeline.split(), input=points).stdout
    theirs = np.loadtxt(answer.splitlines()).T[[1, 0, 2]]
    ours = gf.transform_datum(*stations.local, source=tmp_path / "d.json")
    assert metres(ours, theirs).max() < 1e-5 and np.abs(ours[2] - theirs[2]).max() < 1e-5


def test_half_of_nad27_gives_nas_c_and_predicts_the_other_half(fit, samples, tmp_path):
    table = pd.read_csv(samples / "stations" / "nad27_nad83.csv")
    assert fit(table[:3000], ellipsoid="CC").err == ""
    assert (np.abs(parameters_in(tmp_path / "d.json")[:3] - [-8, 160, 176]) <= [5, 5, 6]).all()
    assert fit(table[:3000], "regression", ellipsoid="CC").err == ""
    other = table[3000:].to_numpy().T
    misses = metres(gf.transform_datum(*other[:2], source=tmp_path / "d.json"), other[2:])
    rms = np.sqrt(np.mean(misses[misses <= 20] ** 2))
    assert rms <= 1.7 and (misses > 20).sum() <= 5
    stated = json.loads((tmp_path / "d.json").read_text())["fit"]["cross_validated_rms"]
    assert stated["horizontal"] == pytest.approx(rms, rel=0.1)
    fit(table[3000:], "regression", ellipsoid="CC")
    assert set(pd.read_csv(tmp_path / "d_residuals.csv").status[misses > 20]) == {"blunder"}


@pytest.mark.parametrize(("form", "truth"), [("3", THREE), ("4", FOUR), ("7", SEVEN)])
def test_planted_parameters_and_blunders_are_recovered(fit, tmp_path, form, truth):
    table = as_table(planted(places(40), truth)).assign(name="=A1")
    table.loc[3, "wgs84_latitude"] += 1 / 111_200
    table.loc[7, "wgs84_height"] += 2
    table.loc[11, "longitude"] *= -1
    table.loc[20:24, "latitude"] += 0.01
    done = fit(table, form)
    rows = pd.read_csv(tmp_path / "d_residuals.csv")
    assert list(np.flatnonzero(rows.status == "blunder")) == [3, 7, 11, *range(20, 25)]
    assert "line 5: " in done.out and set(rows.name) == {"'=A1"}
    assert rows.residual_north[3] == pytest.approx(1, abs=0.1)
    assert rows.residual_up[7] == pytest.approx(2, abs=0.2) and rows.residual_east[11] > 5e5
    record = json.loads((tmp_path / "d.json").read_text())["fit"]
    sigmas = np.hstack(list(record["sigmas"].values()))
    assert (np.abs(parameters_in(tmp_path / "d.json") - truth) <= 4 * sigmas).all()
    assert record["cross_validated_rms"]["horizontal"] < 0.04
    assert record["cross_validated_rms_with_blunders"]["horizontal"] > 1000


@pytest.mark.parametrize(
    ("count", "truth", "size", "unlevelled"),
    [(3, THREE, 4, 30), (4, FOUR, 4, 15), (7, SEVEN, 4, 0), (7, SEVEN, 0.1, 10)],
)
def test_sigmas_agree_with_the_scatter_of_simulated_fits(count, truth, size, unlevelled):
    local, used = places(30, size), np.ones(30, bool)
    lists = (without_heights(planted(local, truth, seed=s), slice(unlevelled)) for s in range(150))
    results = [ParameterFit(stations, count).result(used) for stations in lists]
    errors = np.sqrt(np.mean([(each.values - truth)[:count] ** 2 for each in results], axis=0))
    sigmas = np.sqrt(np.mean([each.sigmas[:count] ** 2 for each in results], axis=0))
    assert errors == pytest.approx(sigmas, rel=0.2)


def test_the_sigmas_in_the_middle_are_those_of_a_mean_of_the_stations(fit, tmp_path):
    fit(as_table(planted(places(100), noise=(0.02, 0.2))), "7")
    found = json.loads((tmp_path / "d.json").read_text())["fit"]["sigmas_at_middle"]
    assert found == pytest.approx(np.array([0.02, 0.02, 0.2]) / np.sqrt(100), rel=0.25)


def test_correlated_parameters_transform_a_small_area_well_both_ways(fit, tmp_path):
    fit(as_table(planted(places(25, 0.05), noise=(0.005, 0.005))), "7")
    assert np.abs(parameters_in(tmp_path / "d.json") - SEVEN)[:3].max() > 1
    local = places(50, 0.04, seed=5)
    moved = gf.transform_datum(*local, source=str(tmp_path / "d.json"))
    assert metres(moved, by_proj(local, SEVEN)).max() < 0.006
    back = gf.transform_datum(*moved, source="WGS84", target=tmp_path / "d.json")
    assert metres(back, local).max() < 1e-4


def test_what_is_not_determined_is_fixed_and_named():
    result, said = fitted(without_heights(planted(places(30))), "7")
    assert result.definition.parameters.scale == 0 and "fixed at 0: the scale." in said
    line = places(10, 0.05) * [[1], [0], [0]] + [[0], [8], [100]]
    assert fitted(planted(line), "7")[0].parameters.fixed == [
        "the rotation about the line along the stations"
    ]
    result, said = fitted(without_heights(planted(places(8, 0.001), THREE)), "3")
    assert "the change of height" in said
    assert abs(gf.transform_datum(46, 8, source=result.definition.as_datum("d"))[2]) < 0.01


@pytest.mark.parametrize(
    ("local", "form", "words"),
    [
        (places(1), "3", "needs 2"),
        (places(2), "7", "needs 3"),
        (places(5), "regression", "needs 6"),
        (places(9, 1e-6), "7", "one place"),
        (places(9) * [[1], [0], [1]], "regression", "on a line"),
        (places(60) * [[1], [90], [1]] - [[0], [720], [0]], "regression", "round the globe"),
    ],
)
def test_stations_that_cannot_give_the_form_are_refused(fit, tmp_path, local, form, words):
    fit(as_table(planted(local)), form).refused("stations.csv", words)
    assert [path.name for path in tmp_path.iterdir()] == ["stations.csv"]


def test_repeated_rows_do_not_shrink_the_sigmas():
    once = planted(places(8), THREE)
    result, said = fitted(once.only(np.tile(np.arange(8), 3)), "3")
    assert (result.parameters.sigmas == fitted(once, "3")[0].parameters.sigmas).all()
    assert "counts once" in said and not result.is_blunder.any()


def test_mixed_up_lists_are_told():
    sound = planted(places(40, 20, (20, 40)))
    assert fitted(sound, "7")[1] == ""
    assert "--ellipsoid IN" in fitted(replace(sound, ellipsoid=find_ellipsoid("CC")), "7")[1]
    swapped = replace(sound, local=sound.wgs84, wgs84=sound.local)
    assert "WGS 84 columns swapped" in fitted(swapped, "7")[1]
    turned = replace(sound, local=sound.local[[1, 0, 2]], wgs84=sound.wgs84[[1, 0, 2]])
    assert "latitude and longitude swapped" in fitted(turned, "7")[1]
    with pytest.raises(gf.InputError, match="positive to the west"):
        fitted(replace(sound, local=sound.local * [[1], [-1], [1]]), "3")
    # A mirror image fits just as well, so only a known datum tells.
    spain = planted(places(9, 1, (40, -4)), [-84, -107, -120, 0, 0, 0, 0])
    mirror = np.array([[1], [-1], [1]])
    west = replace(spain, local=spain.local * mirror, wgs84=spain.wgs84 * mirror)
    assert "positive to the west" in fitted(west, "3")[1] and fitted(spain, "3")[1] == ""


def test_heights_above_sea_level_are_not_fitted(fit, tmp_path):
    table = as_table(planted(places(30), THREE, noise=(0.002, 0.002)))
    table["height"] += 30
    assert "--no-heights" in fit(table).err
    for given, options in [(table, ["--no-heights"]), (table.rename(columns={"height": "H"}), [])]:
        assert "0 with heights" in fit(given, "3", *options).out
        assert parameters_in(tmp_path / "d.json") == pytest.approx(THREE, abs=0.1)


def test_other_spellings_of_the_columns_give_the_same_datum(fit, tmp_path):
    stations = planted(places(12), noise=(0, 0))
    table = as_table(stations)
    titles = ["ED50 Lat", "WGS72 Lon", "h (ft)", "Lat (WGS 84)", "LON_WGS84", "WGS84 h [m]"]
    in_feet = table.assign(height=table.height / 0.3048).set_axis(titles, axis=1)
    xyz = [*gf.to_geocentric(*stations.local, datum="EUR-M"), *gf.to_geocentric(*stations.wgs84)]
    axes = [side + axis for side in ("", "wgs84_") for axis in "xyz"]
    named = [f"--{t.replace('_', '-')}-column={c}" for t, c in zip(TITLES, "abcdef", strict=True)]
    for given, options in [
        (in_feet, []),
        (pd.DataFrame(dict(zip(axes, xyz, strict=True))), []),
        (table.set_axis(list("abcdef"), axis=1), named),
    ]:
        assert fit(given, "7", *options, ellipsoid="6378388,297").status == 0
        assert parameters_in(tmp_path / "d.json") == pytest.approx(SEVEN, abs=0.002)
    fit(table.drop(columns="wgs84_longitude")).refused("line 1", "--wgs84-longitude-column")
    fit(table.assign(unit="ft")).refused("--height-unit")


def distorted(local):
    stations = planted(local, THREE)
    u, v = (local[0] - local[0].mean()) / 2, (local[1] % 360 - np.mean(local[1] % 360)) / 2
    bend = np.array([3 * u * v**2 - u**5, 2 * u**2 + v**3, 0 * u]) / 111_200
    return replace(stations, wgs84=stations.wgs84 + bend)


def test_regression_follows_a_distortion_across_the_antimeridian(fit, tmp_path):
    stations = distorted(places(500, middle=(-17, 180)))
    table = as_table(stations)[:400].copy()
    table.loc[5, "wgs84_longitude"] += 1e-5
    assert "left out: 1:\n  line 7" in fit(table, "regression").out
    local, wgs84, datum = stations.local[:, 400:], stations.wgs84[:, 400:], tmp_path / "d.json"
    moved = gf.transform_datum(*local, source=datum)
    assert metres(moved, wgs84).max() < 0.1 and np.abs(moved[2] - wgs84[2]).max() < 0.2
    assert metres(gf.transform_datum(*moved, source="WGS84", target=datum), local).max() < 1e-4


def test_regression_follows_a_distortion_of_the_heights(fit, tmp_path):
    stations = planted(places(100), THREE)
    stations.wgs84[2] += (stations.local[0] - 46) ** 2  # up to 4 m, which no shift gives
    fit(as_table(stations), "regression", "--keep-blunders")
    moved = gf.transform_datum(*stations.local, source=tmp_path / "d.json")
    assert np.abs(moved[2] - stations.wgs84[2]).max() < 0.2


def test_cross_validation_is_not_flattered_by_the_choice_of_terms():
    stations = distorted(places(30))
    result = fit_datum(stations, "regression", "IN", keep_blunders=True)
    # Leaving a station out must remove every trace of it, in the choice of terms too.
    moved = stations.wgs84.copy()
    moved[0, 4] += 1e-4
    other = fit_datum(replace(stations, wgs84=moved), "regression", "IN", keep_blunders=True)
    change = other.left_out_residuals[0, 4] - result.left_out_residuals[0, 4]
    assert change == pytest.approx(11.116, abs=0.01)


def test_a_fitted_datum_holds_near_its_stations_only(fit, run, tmp_path):
    clusters = np.hstack([places(60, 1, (46, 8)), places(60, 1, (46, 16), seed=2)])
    fit(as_table(planted(clusters)), "regression", name="r.json")
    fit(as_table(planted(places(60))), "7", name="p.json")
    run("datum", "--from", tmp_path / "r.json", 46, 12).refused("outside the area of r.json")
    assert "outside the area of p.json" in run("datum", "--from", tmp_path / "p.json", 46, 12).err
    points = written(tmp_path / "points.csv", "lat,lon\n46,12\n46,8\n")
    for name in ("r.json", "p.json"):
        for words in (["datum", "--from"], ["geoid", "--model", "EGM84", "--datum"]):
            done = run(*words, tmp_path / name, points, "--outside", "empty")
            assert [row.endswith(",") for row in done.out.splitlines()[1:]] == [True, False]


@pytest.mark.parametrize("ends", [("COA-1991", "EUR-M"), ("WGS84", "COA-1991")])
def test_outside_empty_holds_for_a_shipped_regression_set(run, tmp_path, ends):
    points = written(tmp_path / "points.csv", "lat,lon\n46,8\n-20,-47\n-8,-72\n")
    words = "datum", "--from", ends[0], "--to", ends[1], "--as", "all", points
    run(*words).refused("line 2", "outside the area")
    done = run(*words, "--outside", "empty")
    assert [row.endswith("," * 11) for row in done.out.splitlines()[1:]] == [True, False, True]
    assert "line 2 is outside the area" in done.err


@pytest.mark.parametrize(
    ("suffix", "ellipsoid"), [("nc", "IN"), ("tif", "6378388,297"), ("txt", "IN"), ("gtx", "IN")]
)
def test_a_grid_on_a_fitted_datum_reads_back_without_its_path(
    fit, run, tmp_path, suffix, ellipsoid
):
    fit(as_table(planted(places(9), THREE)), ellipsoid=ellipsoid, name="secret.json")
    datum, grid = tmp_path / "secret.json", tmp_path / "grids" / f"g.{suffix}"
    model = "--model", "EGM84", "--datum", datum
    assert run("grid", *model, "--spacing", 30, "-o", grid).status == 0
    assert not any(b"secret" in path.read_bytes() for path in grid.parent.iterdir())
    expected = run("geoid", *model, 46, 8).out
    moved = datum.rename(tmp_path / "moved.json")
    assert run("geoid", "--grid", grid, "--datum", moved, 46, 8).out == expected != ""
    code = json.loads(moved.read_text())["code"]
    run("geoid", "--grid", grid, 46, 8).refused(code, ".json file")
    run("datum", "--from", code, 46, 8).refused(".json file")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"shift": [-6', '"shift": [-7', "was changed"),
        ('"scale": 0.0', '"scale": NaN', "parameters.scale"),
        ("POLYGON", "POINT", "outline"),
        ('"version": 1', '"version": 2', "version"),
        ("geoidforge datum", "other", "not a datum"),
        ('"datum": {', '"datum": ', "not JSON"),
    ],
)
def test_a_damaged_or_edited_file_is_refused(fit, run, tmp_path, old, new, words):
    fit(as_table(planted(places(9), THREE)))
    path = written(tmp_path / "e.json", (tmp_path / "d.json").read_text().replace(old, new, 1))
    run("datum", "--from", path, 46, 8).refused("e.json", words)


def test_only_our_own_files_are_replaced(fit, run, tmp_path):
    table, theirs = as_table(planted(places(9))), written(tmp_path / "x_residuals.csv", "mine")
    fit(table, name="x.json").refused("x_residuals.csv", "would be lost")
    assert theirs.read_text() == "mine" and not (tmp_path / "x.json").exists()
    fit(table, name="x.txt").refused("Name it .json")
    assert fit(table).status == fit(table, "7").status == 0
    datum, points = tmp_path / "d.json", written(tmp_path / "points.csv", "lat,lon\n46,8\n")
    run("datum", "--from", datum, points, "-o", datum).refused("is an input")
    again = "fit-datum", tmp_path / "d_residuals.csv", "--ellipsoid", "IN", "-o", datum
    run(*again).refused("is an input")


@pytest.mark.slow
def test_the_files_do_not_depend_on_the_threads(tmp_path):
    as_table(distorted(places(3000))).to_csv(path := tmp_path / "stations.csv", index=False)
    for cores in "12":
        options = "--form", "regression", "--cores", cores, "-o", tmp_path / cores / "d.json"
        assert call(*COMMAND, "fit-datum", path, "--ellipsoid", "IN", *options).returncode == 0
    for name in ("d.json", "d_residuals.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
