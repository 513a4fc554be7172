"""The acceleration of satellites that a model leaves unexplained."""

import csv
import json

import numpy as np
import pytest
from simulation import C20, GM, RADIUS, SPIN, flattened_earth_orbit, write_sp3
from support import build, small_edition, written

import geoidforge as gf
from geoidforge.errors import collected_notices
from geoidforge.estimation.forces import unmodelled
from geoidforge.evaluation.unexplained import as_tide_free
from geoidforge.release.orbit_section import write_orbits

# The simulated orbits lack the Moon and the Sun, which are taken off all the same.
FLOOR = 1e-6


def flattened(name="TRUE", c20=C20, c22=0.0, **conventions):
    c, s = np.zeros((2, 21, 21))
    c[2, 0], c[2, 2] = c20, c22
    conventions.setdefault("tide_system", "tide_free")
    return gf.Model.from_arrays(c, s, gm=GM, radius=RADIUS, name=name, **conventions)


@pytest.fixture(scope="module")
def two_satellites(tmp_path_factory):
    orbits = [flattened_earth_orbit(inclination) for inclination in (66, 98)]
    return write_sp3(tmp_path_factory.mktemp("orbits") / "=two().sp3", orbits)


def test_a_planted_error_shows_at_its_own_size(two_satellites, tmp_path):
    (found,) = write_orbits(flattened(), flattened("WRONG", c22=2e-6), [two_satellites], tmp_path)
    # Over a sphere, a coefficient of degree n pulls with g (R/r)^n √((n+1)(2n+1)/3) a component.
    expected = GM / 7.2e6**2 * (RADIUS / 7.2e6) ** 2 * 2e-6 * np.sqrt(5)
    assert found["rms"] < FLOOR and found["against"]["model"] == "WRONG"
    assert found["against"]["rms"] == pytest.approx(expected, rel=0.15)
    assert [each["satellite"] for each in found["satellites"]] == ["L01", "L02"]
    assert all(each["against"]["rms"] > 20 * each["rms"] for each in found["satellites"])
    rows = list(csv.DictReader((tmp_path / "orbits.csv").open()))
    assert {row["model"] for row in rows} == {"TRUE", "WRONG"} and rows[0]["file"] == "'=two().sp3"


def test_the_rms_allows_for_the_six_parameters_of_a_day(tmp_path):
    """They matter most in a short arc. Eight epochs at each end have no acceleration."""
    orbit, c22 = flattened_earth_orbit(66)[:40], 2e-4
    path = write_sp3(tmp_path / "a.sp3", [orbit])
    (found,) = write_orbits(flattened(c22=c22), None, [path], tmp_path)
    turned = (orbit[:, 0] + 1j * orbit[:, 1]) * np.exp(-1j * SPIN * 60 * np.arange(40))
    fixed = np.column_stack([turned.real, turned.imag, orbit[:, 2]])
    position, velocity = fixed[8:-8], np.gradient(fixed, 60, axis=0)[8:-8]
    # The planted term's potential is GM R² C̄22 √15/2 (x² − y²) / r⁵.
    r, half = np.linalg.norm(position, axis=1, keepdims=True), position * (1, -1, 0)
    pull = 2 * half / r**5 - 5 * position * (half * position).sum(axis=1, keepdims=True) / r**7
    pull *= GM * RADIUS**2 * c22 * np.sqrt(15) / 2
    squares = np.linalg.lstsq(unmodelled(position, velocity).reshape(6, -1).T, pull.ravel())[1]
    assert found["epochs"] == 24
    assert found["rms"] == pytest.approx(np.sqrt(squares[0] / (3 * 24 - 6)), rel=0.005)


@pytest.mark.parametrize(
    "other",
    [
        {"c20": C20 - 4.1736e-9, "tide_system": "zero_tide"},  # IERS Conventions 2010, 6.2.2
        {"normal_field": "WGS84_1984"},
        {"normal_field": "GRS80"},
    ],
)
def test_a_models_conventions_do_not_change_its_figure(two_satellites, tmp_path, other):
    (found,) = write_orbits(flattened(), flattened("SAME", **other), [two_satellites], tmp_path)
    assert found["against"]["rms"] == pytest.approx(found["rms"], rel=2e-4)


def test_a_model_is_judged_without_the_permanent_tide():
    """The tides that are taken off an orbit have it. Its size is from IERS 2010, 6.2.2."""
    model = as_tide_free(flattened(c20=C20 - 4.1736e-9, tide_system="zero_tide"))
    assert model.to_arrays()[0][2, 0] == pytest.approx(C20, abs=1e-12)


def test_a_blunder_is_left_out_for_every_model(tmp_path):
    orbit = flattened_earth_orbit(66).copy()
    orbit[900, 0] += 50
    path = write_sp3(tmp_path / "a.sp3", [orbit])
    (found,) = write_orbits(flattened(), None, [path], tmp_path)
    assert found["rms"] < FLOOR and 17 <= found["epochs_edited_out"] <= 33


def test_a_coarse_step_and_an_unknown_tide_system_get_notices(tmp_path):
    path = write_sp3(tmp_path / "a.sp3", [flattened_earth_orbit(66)[::3]], 180)
    model = flattened(tide_system=None)
    with collected_notices() as notices:
        write_orbits(model, None, [path], tmp_path)
    assert "tide system is unknown" in notices[0] and "only to degree 16" in notices[1]


def test_orbits_that_cannot_be_used_are_refused_and_nothing_is_written(run, tmp_path):
    orbit, path = flattened_earth_orbit(66), tmp_path / "a.sp3"

    def refusal(path, *source):
        source = source or ("--model", "EGM84")
        return run("evaluate", *source, "--orbits", path, "-o", tmp_path / "out")

    refusal(write_sp3(path, [orbit[::15]], 900)).refused(path, "too coarse", "finer orbit")
    refusal(write_sp3(path, [orbit], spin=0)).refused(path, "not Earth-fixed")
    refusal(written(path, "lat,lon\n")).refused(path, "SP3")
    refusal(path, "--grid", "any.tif").refused("--orbits", "coefficients")
    assert not list(tmp_path.glob("out/*"))


def test_sentinel_3a_ranks_three_models(run, samples, tmp_path):
    """The figures are those of an independent trial, with the models cut at degree 70."""
    (path,) = (samples / "orbits").glob("ssas3a*")
    ggm05c = samples / "icgem" / "GGM05C.gfc.gz"
    words = "--model", ggm05c, "--max-degree", 100, "--against", "EGM84", "--orbits", path
    done = run("evaluate", *words, "-o", tmp_path)
    (found,) = json.loads((tmp_path / "accuracy.json").read_text())["orbits"]
    assert "GGM05C leaves 0.32" in done.out
    assert "favours the model with which it was fitted" in (tmp_path / "index.html").read_text()
    (egm96,) = write_orbits(gf.read_model("EGM96"), None, [path], tmp_path)
    figures = found["rms"], egm96["rms"], found["against"]["rms"]
    assert figures == pytest.approx((0.32e-6, 0.43e-6, 1.81e-6), rel=0.03)
    curve = [row["rms"] for row in found["satellites"][0]["by_degree"]]
    assert curve[0] > 100 * curve[-1] and curve[:8] == sorted(curve[:8], reverse=True)


@pytest.mark.slow
def test_a_release_reports_its_orbits_and_rebuilds_with_them(tmp_path):
    path = write_sp3(tmp_path / "a.sp3", [flattened_earth_orbit(66)])
    keys = {"max_degree": 8, "grid_formats": [], "evaluation": {"orbits": path.name}}
    done = build("--configfile", small_edition(tmp_path, **keys), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "outputs" / "SMALL" / "index.html").read_text()
    assert "a.sp3, L01" in page and 'src="validation/orbits_by_degree.png"' in page
    done = build("outputs/SMALL.zip", "--outdir", "again", cwd=tmp_path)
    assert "byte for byte" in done.stdout, done.stdout + done.stderr
