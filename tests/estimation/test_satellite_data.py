"""Orbits, other producers' normal equations, weights from the data, and the geoid's error."""

import gzip
import json
import re

import numpy as np
import pytest
import xarray as xr
from simulation import (
    C20,
    CELLS,
    GM,
    OCEAN,
    RADIUS,
    as_vector,
    flattened_earth_orbit,
    terms_to,
    write_means,
    write_sinex,
    write_sp3,
)
from support import build, judge_module, written

import geoidforge as gf
from geoidforge.estimation import forces, normals
from geoidforge.estimation.geoid_errors import GeoidErrors, geoid_errors
from geoidforge.estimation.repeats import Fingerprint
from geoidforge.estimation.solution import solve
from geoidforge.estimation.solution_files import load_normals, save_normals
from geoidforge.estimation.unknowns import BIASES, Unknowns
from geoidforge.formats.tracking.sp3 import read_arcs
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.release.archive_records import StoredSolution

ASU, GRAZ = "GSWARM_NE_SABC_ASU_2014-08_01_IFG.snx.gz", "normals_swarm1_2013-11.snx.gz"


@pytest.fixture
def estimate(run, tmp_path):
    def estimate(*words):
        done = run("estimate", *words, "-o", tmp_path / "M.txt")
        assert done.status == 0, done.err
        summary = json.loads(record := (tmp_path / "M_solution.json").read_text())
        StoredSolution.model_validate_json(record)  # or its archive could not be rebuilt
        return gf.read_model(tmp_path / "M.txt"), summary | {"said": done.out + done.err}

    return estimate


def low_orbits(samples):
    return sorted(path for path in (samples / "orbits").iterdir() if "lageos" not in path.name)


def geoid_difference(model, true, degree):
    ours, theirs = (as_vector(each.coefficients, terms_to(degree)) for each in (model, true))
    n = np.array([n for _, n, _ in terms_to(degree)])
    return RADIUS * np.linalg.norm(ours - theirs * true.gm / GM * (true.radius / RADIUS) ** n)


@pytest.mark.slow
def test_five_low_orbits_give_ggm05c_in_a_verified_archive(run, samples, tmp_path):
    entry = {"observations": {"orbits": list(map(str, low_orbits(samples)))}, "grid_formats": []}
    config = json.dumps({"editions": {"ORB": entry | {"charts": {"draw": False}}}})
    done = build("--configfile", written(tmp_path / "c.yaml", config), cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.count("forming the normal") == 5, done.stderr
    assert run("verify", tmp_path / "outputs" / "ORB.zip").status == 0
    model = gf.read_model(tmp_path / "outputs" / "ORB")
    true = gf.read_model(
        samples / "icgem" / "GGM05C.gfc.gz", tide_system="tide_free", max_degree=41
    )
    assert model.max_degree == 41 and geoid_difference(model, true, 20) < 0.02
    assert geoid_difference(model, true, 30) < 0.04
    assert "standard_error.png" in (tmp_path / "outputs" / "ORB" / "index.html").read_text()


def test_velocities_make_no_difference_and_lageos_needs_no_last_line(estimate, samples, tmp_path):
    path = next((samples / "orbits").glob("*lageos*"))
    text = re.sub(r"(?m)^V.*\n", "", gzip.decompress(path.read_bytes()).decode())
    bare = written(tmp_path / "bare.sp3", text.replace("#cV", "#cP"))
    one, other = (estimate("--orbits", each, "--degree", 8, "--kaula")[0] for each in (path, bare))
    assert np.array_equal(one.coefficients.c, other.coefficients.c)
    assert one.coefficients.c[2, 2] == pytest.approx(2.43938e-6, abs=5e-9)  # as in EGM2008


def test_two_satellites_with_a_gap_a_blunder_and_a_manoeuvre_give_the_flattening(
    estimate, tmp_path
):
    first, second = (flattened_earth_orbit(inclination).copy() for inclination in (66, 98))
    first[300:320] = 0
    first[900, 0] += 5000
    second[1000:1200, 2] += 0.004 * np.arange(200) ** 2 * 3600  # a thrust that no day's bias takes
    model, found = estimate(
        "--orbits", write_sp3(tmp_path / "a.sp3", [first, second]), "--degree", 4
    )
    (account,) = found["data_sets"]
    assert model.max_degree == 4 and account["satellites"] == ["L01", "L02"]
    assert account["epochs"] + account["epochs_edited_out"] == 2 * (1500 - 16) - (20 + 16)
    assert 220 < account["epochs_edited_out"] < 330 and "edited out" in found["said"]
    # The orbits lack the Moon and the Sun, which are taken off all the same.
    assert model.coefficients.c[2, 0] == pytest.approx(C20, abs=1e-7)
    assert np.abs(model.coefficients.c[3:]).max() < 3e-8


def test_a_fine_step_and_another_tide_system_change_nothing_else(estimate, tmp_path):
    coarse = write_sp3(tmp_path / "a.sp3", [flattened_earth_orbit(66, 10, 9000)[::6]])
    fine = write_sp3(tmp_path / "b.sp3", [flattened_earth_orbit(66, 10, 9000)], 10)
    usual = estimate("--orbits", coarse, "--degree", 3)[0].coefficients.c
    other = estimate("--orbits", fine, "--degree", 3, "--tide-system", "zero_tide")[
        0
    ].coefficients.c
    assert other[2, 0] - usual[2, 0] == pytest.approx(-4.1736e-9, abs=1e-12)
    assert other[3] == pytest.approx(usual[3], abs=1e-12)


def test_seven_decimals_are_read_and_a_moved_line_is_not(tmp_path):
    path = write_sp3(tmp_path / "a.sp3", [np.full((1, 3), 1e6)])
    usual = "   1000.000000" * 3
    whole = path.read_text()
    written(path, whole.replace(usual, "  2412.4847619 -2988.1083749 -5695.2157915"))
    (arc,) = read_arcs(path)
    assert arc.positions[0] == pytest.approx([2412484.7619, -2988108.3749, -5695215.7915], abs=1e-6)
    with pytest.raises(gf.InputError, match="line 5"):
        list(read_arcs(written(path, whole.replace(usual, usual[1:]))))


def test_unusable_orbits_are_refused_with_the_cause(run, tmp_path):
    orbit, path = flattened_earth_orbit(66), tmp_path / "a.sp3"
    whole = write_sp3(path, [orbit]).read_text()

    def refusal(path, degree=4):
        return run("estimate", "--orbits", path, "--degree", degree, "-o", tmp_path / "M.txt")

    refusal(written(path, whole[: whole.rindex("*", 0, 50_000)])).refused(
        path, "cut short", "1,500"
    )
    refusal(written(path, whole[:-30])).refused(path, "line 3003", "cut short")
    refusal(written(path, "lat,lon\n")).refused(path, "SP3")
    refusal(write_sp3(path, [orbit], spin=0)).refused(path, "not Earth-fixed")
    refusal(write_sp3(path, [orbit / 1000])).refused(path, "in km")
    refusal(write_sp3(path, [orbit[:30]])).refused(path, "in a row")
    refusal(write_sp3(path, [orbit[::5]], 300), 20).refused(path, "too coarse", "--degree 10")
    assert not list(tmp_path.glob("M*"))


@pytest.mark.parametrize("kind", ["copy", "hard link", "gzip", "renumbered", "other epochs"])
def test_an_orbit_under_two_names_is_refused(run, tmp_path, kind):
    orbit = flattened_earth_orbit(66, 30, 600)
    first, second = write_sp3(tmp_path / "a.sp3", [orbit], 30), tmp_path / "b.sp3"
    whole = first.read_bytes()
    if kind == "hard link":
        second.hardlink_to(first)
    elif kind == "other epochs":  # Its formulas begin and end elsewhere, too.
        write_sp3(second, [orbit[::3]], 90)
    else:
        forms = {"gzip": gzip.compress(whole), "renumbered": whole.replace(b"PL01", b"PL39")}
        written(second, forms.get(kind, whole))
    words = "--orbits", first, "--orbits", second, "--degree", 2, "-o", tmp_path / "M.txt"
    run("estimate", *words).refused(first, second, "count twice")
    assert not list(tmp_path.glob("M*"))


def test_one_orbit_under_two_numbers_in_a_file_is_refused(run, tmp_path):
    path = write_sp3(tmp_path / "a.sp3", [flattened_earth_orbit(66)[:300]] * 2)
    words = "--orbits", path, "--degree", 2, "-o", tmp_path / "M.txt"
    run("estimate", *words).refused(path, "two satellites' numbers")


def test_arcs_that_overlap_get_a_notice_and_another_satellite_gets_none(estimate, tmp_path):
    orbit = flattened_earth_orbit(66)[:600]
    early, late = orbit.copy(), orbit.copy()
    early[366:], late[:266] = 0, 0  # The formulas reach 100 - 16 common epochs, of 334 - 16.
    orbits = {"early": early, "late": late, "other": flattened_earth_orbit(98)[:600]}
    words = [w for n, o in orbits.items() for w in ("--orbits", write_sp3(tmp_path / n, [o]))]
    said = estimate(*words, "--degree", 2)[1]["said"]
    (share,) = re.findall(r"(\d+)% of the data of \S+late are also in \S+early", said)
    assert int(share) == pytest.approx(100 * 84 / 318, abs=2) and said.count("count twice") == 1


def test_other_data_under_two_names_are_refused(run, tmp_path):
    matrix, starts = 1e18 * np.eye(5), [C20, 0, 0, 0, 0]
    sinex = write_sinex(tmp_path / "a.snx", terms_to(2), matrix, np.ones(5), starts)
    header, rows = "name,term,degree,order,factor,value,sigma\n", "{},C,2,2,1,2e-6,1e-9\n"
    means = write_means(tmp_path / "a.csv", np.ones(len(CELLS)), 1, CELLS[:, 0] > 80)
    pairs = [
        ("--normals", sinex, "--normals", gzip.compress(sinex.read_bytes())),
        (
            *("--lumped", written(tmp_path / "a.txt", header + rows.format("one"))),
            *("--lumped", header + "more,S,2,2,1,1e-6,1e-9\n" + rows.format("renamed")),
        ),
        ("--anomalies", means, "--geoid-heights", means.read_bytes()),
    ]
    for *words, content in pairs:
        copy = written(tmp_path / "copy", content)
        done = run("estimate", *words, copy, "--degree", 2, "-o", tmp_path / "M.txt")
        done.refused(words[1], copy, "count twice")


def test_a_builds_work_file_keeps_what_tells_a_repeat(tmp_path):
    fingerprint = Fingerprint(["abc"], np.arange(8.0).reshape(2, 4))
    formed = normals.Normals(np.eye(2), np.ones(2), None, None, fingerprint=fingerprint)
    save_normals(formed, tmp_path / "0.bin")
    back = load_normals(tmp_path / "0.bin").fingerprint
    assert back.checksums == ["abc"] and np.array_equal(back.track, fingerprint.track)


def producers_estimates(path):
    def section(name):
        text = gzip.decompress(path.read_bytes()).decode()
        rows = re.search(rf"(?s)\+SOLUTION/{name}\n(.*?)\n-", text)[1].splitlines()
        return [row.split() for row in rows if row[0] == " "]

    rows = section("ESTIMATE")
    terms = [(row[1][0], int(row[2]), int(row[4])) for row in rows]
    values, sigmas = np.array([row[8:] for row in rows], float).T
    return terms, values + [float(row[8]) for row in section("APRIORI")], sigmas


def test_asus_file_gives_its_own_estimates_and_no_variance_factor(estimate, samples):
    model, found = estimate("--normals", samples / "normals" / ASU)
    terms, values, sigmas = producers_estimates(samples / "normals" / ASU)
    scale = 3.986004415e14 / GM * (6378136.3 / RADIUS) ** np.array([n for _, n, _ in terms])
    assert np.abs((as_vector(model.coefficients, terms) - values * scale) / sigmas).max() < 0.01
    assert found["data_sets"][0]["variance_factor"] is None and "inconsistent" in found["said"]


def test_tu_grazs_file_is_known_for_zero_tide(estimate, samples):
    path = samples / "normals" / GRAZ
    terms, values, sigmas = producers_estimates(path)
    model, found = estimate("--normals", path, "--tide-system", "zero_tide")
    assert np.abs((as_vector(model.coefficients, terms) - values) / sigmas).max() < 0.001
    assert as_vector(model.sigmas, terms) == pytest.approx(sigmas, rel=0.005, abs=0)
    assert "variance factor 1.00" in found["said"] and model.max_degree == 20
    model, found = estimate("--normals", path)
    assert model.coefficients.c[2, 0] - values[0] == pytest.approx(4.1736e-9, abs=1e-13)
    stated = f"{GRAZ}:tide_system=tide_free,radius=6378136.3"
    model, found = estimate("--normals", path, "--constants", stated)
    assert model.coefficients.c[2, 0] == pytest.approx(
        values[0] * (6378136.3 / RADIUS) ** 2, abs=1e-14
    )
    assert "but its a priori C20 is a zero_tide value" in found["said"]


def test_free_text_and_ruled_lines_in_a_comment_do_no_harm(estimate, samples, tmp_path):
    text = gzip.decompress((samples / "normals" / ASU).read_bytes()).decode()
    words = "-----\n+++ New +++\n- a list\n% 5\n Radius 500 km\n tide_system is as below\n"
    path = written(
        tmp_path / "a.snx", text.replace("+FILE/COMMENT\n", f"=====\n-----\n+FILE/COMMENT\n{words}")
    )
    one, other = (estimate("--normals", each)[0] for each in (path, samples / "normals" / ASU))
    assert np.array_equal(one.coefficients.c, other.coefficients.c)


def test_kaulas_rule_makes_a_weak_system_solvable(run, estimate, tmp_path):
    path = write_means(tmp_path / "n.csv", np.zeros(len(CELLS)), 1, CELLS[:, 0] > 59)
    words = "--geoid-heights", path, "--degree", 16
    run("estimate", *words, "-o", tmp_path / "M.txt").refused("singular", "--kaula")
    model, found = estimate(*words, "--kaula")
    shares = np.array([found["kaula"]["share_by_degree"], found["data_sets"][0]["share_by_degree"]])
    assert shares.sum(axis=0) == pytest.approx(1, abs=1e-4) and "Kaula's rule:" in found["said"]
    assert model.sigmas.c[16, 16] == pytest.approx(1e-5 / 16**2, rel=1e-3)  # unseen from the pole


def test_variance_components_recover_planted_noise(estimate, tmp_path):
    noise = np.random.default_rng(4).standard_normal((2, len(CELLS)))
    words = (
        *("--anomalies", write_means(tmp_path / "a.csv", 6 * noise[0], 2)),
        *("--geoid-heights", write_means(tmp_path / "n.csv", 0.25 * noise[1], 1, OCEAN)),
        *("--anomaly-model-error", 0, "--geoid-model-error", 0, "--degree", 12, "--max-degree", 12),
        "--variance-components",
    )
    scales = [each["scale"] for each in estimate(*words)[1]["data_sets"]]
    assert scales == pytest.approx([1 / 9, 16], rel=0.08)
    scales = [each["scale"] for each in estimate(*words, "--scale", "a.csv=1")[1]["data_sets"]]
    assert scales == pytest.approx([1, 16], rel=0.08)


@pytest.mark.slow
def test_the_error_grid_agrees_with_the_scatter_of_simulated_solutions():
    unknowns = Unknowns(6, Conventions("SIM", GM, RADIUS, "tide_free"))
    random, count = np.random.default_rng(5), len(unknowns.terms)
    mixing = random.standard_normal((count, count)) + 4 * np.eye(count)  # strong correlations
    design = np.pad(1e8 * random.standard_normal((300, count)) @ mixing, ((0, 0), (0, 2)))
    latitude, longitude = np.array([[80, 33, 0, -45, -90], [10, -100, 179, 60, 0]])
    heights = []
    for noise in random.standard_normal((400, 300)):
        formed = normals.Normals(design.T @ design, design.T @ noise, None, None)
        solution = solve(unknowns, [(formed, 1)])
        model = unknowns.model(unknowns.squares(solution.values))
        heights.append(gf.synthesize_points(model, latitude, longitude))
    formal = geoid_errors(solution, False).metres[90 - latitude, 180 + longitude]
    assert formal.max() > 1.5 * formal.min()
    assert np.std(heights, axis=0) == pytest.approx(formal, rel=0.11)


def test_others_can_read_the_covariance_and_get_the_error_grid(estimate, tmp_path):
    legendre = judge_module("pyshtools").legendre.PlmBar(5, 0.0)
    path = write_means(tmp_path / "n.csv", np.zeros(len(CELLS)), 1, OCEAN)
    model, found = estimate("--geoid-heights", path, "--degree", 5)
    stored, grid = (
        xr.load_dataset(tmp_path / f"M_{n}.nc") for n in ("covariance", "standard_error")
    )
    n, m, is_sine = (stored[name].to_numpy() for name in ("degree", "order", "is_sine"))
    assert np.diag(stored.covariance) ** 0.5 == pytest.approx(
        as_vector(model.sigmas, terms_to(5)), rel=1e-6, abs=0
    )
    wave = np.where(is_sine, np.sin(m * np.radians(30.0)), np.cos(m * np.radians(30.0)))
    row = GM / RADIUS / 9.7803253359 * legendre[n * (n + 1) // 2 + m] * wave
    variance = row @ stored.covariance.values @ row + 2 * row @ stored.offset_covariance.values
    expected = np.sqrt(variance + stored.offset_variance.item())
    assert grid.standard_error.sel(latitude=0, longitude=30) == pytest.approx(expected, rel=1e-5)
    shares = [each["share"] for each in found["standard_error"]["shares"]]
    assert shares == sorted(shares) and 0 < shares[0] < shares[-1] == 1


def test_block_means_are_written_as_estimate_reads_them(run, estimate, egm96, tmp_path):
    words = "--max-degree", 10, "--spacing", 60, "--quantity", "gravity_anomaly"
    assert run("grid", "--model", "EGM96", *words, "--means", "-o", tmp_path / "a.csv").status == 0
    model, _ = estimate("--anomalies", tmp_path / "a.csv", "--degree", 10, "--max-degree", 10)
    assert geoid_difference(model, egm96, 10) < 1e-5
    run("grid", "--model", "EGM96", *words, "-o", tmp_path / "b.csv").refused("--means")


def test_unnormalized_coefficients_have_the_known_j2_and_read_back(run, egm96, tmp_path):
    words = "convert", "--model", "EGM96", "--format", "unnormalized", "-o", tmp_path
    run(*words).refused("--max-degree 140")
    assert run(*words, "--max-degree", 140).status == 0
    with (path := tmp_path / "EGM96_unnormalized.gfc").open() as lines:
        rows = {
            tuple(row[1:3]): float(row[3]) for row in map(str.split, lines) if row[:1] == ["gfc"]
        }
    assert rows["2", "0"] == pytest.approx(-1.08262668355e-3, abs=1e-14)
    assert rows["2", "2"] == pytest.approx(1.57446037456e-6, abs=1e-16)
    back = gf.read_model(path).coefficients.c[2:]
    np.testing.assert_allclose(back, egm96.coefficients.c[2:141, :141], rtol=1e-13)


def test_the_solid_tide_scales_the_pull_at_the_surface_by_loves_factors():
    """With k2 = 0.3 they are 1 − 3 k2 / 2 upward, and 1 + k2 along the surface."""
    up = np.random.default_rng(0).normal(size=(2000, 3))
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    seconds = 6e8 + 600 * np.arange(len(up))
    pulls = [forces.tidal(radius, seconds, RADIUS * up) for radius in (RADIUS, 0)]
    upward = [np.linalg.norm((pull * up).sum(axis=1)) for pull in pulls]
    along = [np.linalg.norm(np.cross(pull, up)) for pull in pulls]
    assert (upward[0] / upward[1], along[0] / along[1]) == pytest.approx((0.55, 1.3), abs=0.005)


def test_the_error_grids_summary_is_by_area():
    """Over a sphere sin φ has the RMS √(1/3), and its size is spread evenly from 0 to 1."""
    lattice = Lattice.from_spacing(15)
    column = np.abs(np.sin(np.radians(lattice.latitudes)))[:, None]
    found = GeoidErrors(lattice, np.broadcast_to(column, lattice.shape)).summary()
    assert found["rms_m"] == pytest.approx(3**-0.5, abs=0.001)
    limits, shares = np.transpose([(each["under_m"], each["share"]) for each in found["shares"]])
    assert shares == pytest.approx(np.minimum(limits, 1), abs=0.005)


def test_the_error_of_the_offset_is_in_every_geoid_height():
    unknowns = Unknowns(2, Conventions("SIM", GM, RADIUS, "tide_free"))
    sigmas = np.full(len(unknowns.terms) + len(BIASES), 1e-14)
    sigmas[len(unknowns.terms) + BIASES.index(GEOID_HEIGHT)] = 0.25
    formed = normals.Normals(np.diag(sigmas**-2), np.zeros(len(sigmas)), None, None)
    assert geoid_errors(solve(unknowns, [(formed, 1)]), True).metres == pytest.approx(0.25)


@pytest.mark.parametrize("system, tai_less_it", [("TAI", 0), ("GPS", 19), ("BDT", 33), ("UTC", 37)])
def test_an_orbits_epochs_are_taken_to_tai(tmp_path, system, tai_less_it):
    path = write_sp3(tmp_path / "a.sp3", [np.full((3, 3), 4e6)])
    (arc,) = read_arcs(written(path, path.read_text().replace("GPS", system)))
    assert arc.seconds[0] == 7305.5 * 86_400 + tai_less_it  # at noon on 1 January 2020
