import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from simulation import CELLS, OCEAN, as_vector, charm_means, terms_to, write_means, write_sinex
from support import build, judge_module, results, written

import geoidforge as gf
from geoidforge.formats.tracking import sinex
from geoidforge.grid.blocks import Blocks
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY
from geoidforge.synthesis.means import block_means

RADIUS = 6378137
EXACT = "--anomaly-model-error", 0, "--geoid-model-error", 0


@cache
def truth(degree):
    model = gf.read_model("EGM96", max_degree=degree)
    return model, *charm_means(model)


@pytest.fixture
def estimate(run, tmp_path):
    def estimate(anomalies, *words, degree=41, max_degree=None):
        degrees = "--degree", degree, "--max-degree", max_degree or degree
        done = run("estimate", "--anomalies", anomalies, *degrees, *words, "-o", tmp_path / "M.txt")
        assert done.status == 0, done.err
        return gf.read_model(tmp_path / "M.txt"), json.loads(
            (tmp_path / "M_solution.json").read_text()
        )

    return estimate


def errors(model, true, degree=None):
    terms = terms_to(degree or true.max_degree)
    return as_vector(model.coefficients, terms) - as_vector(true.coefficients, terms)


def geoid_error(model, true):
    return RADIUS * np.linalg.norm(errors(model, true))


@pytest.mark.slow
def test_a_degree_41_field_comes_back_with_both_biases(estimate, tmp_path):
    true, anomalies, heights = truth(41)
    gaps = np.random.default_rng(1).random(len(CELLS)) > 0.2
    model, found = estimate(
        write_means(tmp_path / "a.csv", anomalies + 0.8, 3, gaps),
        *("--geoid-heights", write_means(tmp_path / "n.csv", heights, 0.1, OCEAN)),
        max_degree=180,
    )
    assert (
        geoid_error(model, true) < 1e-6
        and RADIUS * np.linalg.norm(model.coefficients.c[42:]) < 1e-6
    )
    assert model.height_offset == -0.53 and found["data_sets"][0]["bias"] == pytest.approx(0.8)
    assert found["data_sets"][0]["observations"] == 4584 and found["coefficients"] == 1760


@pytest.mark.slow
def test_a_degree_180_field_comes_back_when_refined(estimate, run, tmp_path):
    true, anomalies, _ = truth(180)
    path = write_means(tmp_path / "a.csv", anomalies, 1)
    plain, refined = (
        geoid_error(estimate(path, *w, max_degree=180)[0], true) for w in ([], ["--refine"])
    )
    assert refined < 0.02 < plain < 1
    said = run("evaluate", "--model", tmp_path / "M.txt", "-o", tmp_path / "out").out
    assert "at least" in said and "139 of the degrees have no sigmas" in said


def noisy(tmp_path, degree, seed):
    true, anomalies, heights = truth(degree)
    noise = np.random.default_rng(seed).standard_normal((2, len(CELLS)))
    return (
        true,
        write_means(tmp_path / "a.csv", anomalies + 5 * noise[0], 5),
        write_means(tmp_path / "n.csv", heights + 0.3 * noise[1], 0.3, OCEAN),
    )


@pytest.mark.slow
def test_true_errors_match_the_formal_sigmas_and_ocean_heights_lower_both(estimate, tmp_path):
    true, anomalies, heights = noisy(tmp_path, 41, seed=9)
    sizes = []
    for words in ([], ["--geoid-heights", heights]):
        model, found = estimate(anomalies, *EXACT, *words)
        sigmas = as_vector(model.sigmas, terms_to(41))
        chi_square = np.mean((errors(model, true) / sigmas) ** 2)
        assert 0.9 < chi_square < 1.1
        assert all(0.9 < each["variance_factor"] < 1.1 for each in found["data_sets"])
        sizes.append((geoid_error(model, true), found["formal_geoid_error_m"]))
    assert sizes[1][1] < sizes[0][1] / 2
    assert all(0.7 < real / formal < 1.3 for real, formal in sizes)


def test_a_model_error_and_a_scale_act_on_the_weights(estimate, tmp_path):
    path = write_means(tmp_path / "a.csv", np.zeros(len(CELLS)), 0)
    usual = estimate(path, degree=4)[0].sigmas.c[4, 2]
    # 4,584 even blocks of 10 mGal: σ = 10 / √4584 / (γ (n - 1)).
    assert usual == pytest.approx(10 / 4584**0.5 / (979_800 * 3), rel=0.01)
    other = estimate(path, "--anomaly-model-error", 20, "--scale", "a.csv=16", degree=4)[0]
    assert other.sigmas.c[4, 2] == pytest.approx(usual / 2, rel=1e-6, abs=0)


def satellite(tmp_path, true, extra=("STAX", "RBIAS"), **options):
    """Observe a zero-tide model of other constants, with nuisance parameters, by plain algebra."""
    terms, random = terms_to(10), np.random.default_rng(7)
    gm, radius, n = 3.9860e14, 6378100.0, np.array([term[1] for term in terms])
    factor = true.gm / gm * (true.radius / radius) ** n
    theirs = as_vector(true.coefficients, terms) * factor
    theirs[0] -= 4.1736e-9
    starts = np.append(np.round(theirs, 8), np.ones(len(extra)))
    design = random.standard_normal((2000, len(starts))) * np.append(
        np.full(len(n), 1e9), np.ones(len(extra))
    )
    design[:, len(n) :] += design[:, :1] / 2e8  # They would take over part of C20.
    misfit = design @ (
        np.append(theirs, np.full(len(extra), 3.0)) - starts
    ) + random.standard_normal(2000)
    matrix, comment = (
        design.T @ design,
        f"earth_gravity_constant {gm}\nradius {radius}\ntide_system zero_tide",
    )
    path = write_sinex(
        tmp_path / "s.snx",
        [*terms, *extra],
        matrix,
        design.T @ misfit,
        starts,
        comment,
        misfit @ misfit,
        2000,
        **options,
    )
    return path, matrix, np.sqrt(np.diag(np.linalg.inv(matrix)))[: len(n)] / factor


def test_sinex_normals_lower_the_error_as_their_covariance_predicts(estimate, tmp_path):
    true, anomalies, _ = noisy(tmp_path, 12, seed=3)
    path, _, alone = satellite(tmp_path, true)
    before = estimate(anomalies, *EXACT, degree=12)[0]
    after, found = estimate(anomalies, *EXACT, "--normals", path, degree=12)
    sigmas = as_vector(after.sigmas, terms_to(10))
    assert sigmas == pytest.approx(
        (alone**-2 + as_vector(before.sigmas, terms_to(10)) ** -2) ** -0.5, rel=0.01, abs=0
    )
    assert 0.7 < np.mean((errors(after, true, 10) / sigmas) ** 2) < 1.3
    assert np.linalg.norm(errors(after, true, 10)) < np.linalg.norm(errors(before, true, 10)) / 20
    assert 0.9 < found["data_sets"][1]["variance_factor"] < 1.1


def test_shxarray_reads_the_same_normals(tmp_path, egm96):
    judge_module("shxarray")
    from shxarray.io.sinex import read_sinex

    path, matrix, _ = satellite(tmp_path, egm96, extra=())  # It reads no other parameters.
    theirs, ours = read_sinex(str(path)), sinex.read(path)
    assert np.array_equal(theirs.N, ours.matrix) and np.array_equal(theirs.rhs, ours.vector)
    assert np.array_equal(theirs.apri_est, ours.starts) and np.allclose(ours.matrix, matrix, 1e-14)
    assert list(theirs.nm.values) == [(n, m if k == "C" else -m) for k, n, m in ours.terms]
    assert np.array_equal(
        sinex.read(satellite(tmp_path, egm96, (), lower=True)[0]).matrix, ours.matrix
    )


@pytest.fixture
def refusal(run, tmp_path):
    def refusal(*words, chosen=slice(None, None, 7)):
        path = write_means(tmp_path / "a.csv", np.zeros(len(CELLS)), 1, chosen)
        done = run(
            "estimate", "--anomalies", path, "--degree", 10, *words, "-o", tmp_path / "M.txt"
        )
        assert not list(tmp_path.glob("M*"))
        return done

    return refusal


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("%ENDSNX", "", "cut short"),
        ("%=SNX", "SNX", "header"),
        ("C 00119", "C 99999", "20,000"),
        ("C 00119", "C 00120", "lacks parameter 120"),
        ("\n-SOLUTION/APRIORI", "", "out of place"),
        ("APRIORI", "ESTIMATE", "no SOLUTION/APRIORI"),
        ("\n     2 CN", "\n     1 CN", "is malformed, or repeats a parameter"),
        ("\n     1     4", "\n     1     3", "given twice"),
        ("\n     1     4", "\n     1   119", "no such parameter"),
        ("\n     1     1  ", "\n     1     1 -", "positive diagonal"),
        ("radius 6378100", "radius 1738000", "not a model of the Earth"),
    ],
)
def test_a_damaged_sinex_file_is_refused(refusal, tmp_path, egm96, old, new, cause):
    path = satellite(tmp_path, egm96)[0]
    refusal("--normals", written(path, path.read_text().replace(old, new))).refused(path, cause)


LUMPED = "name,term,degree,order,factor,value,sigma\nA,C,2,0,1,-4.8e-4,1e-13\nA,S,3,1,-2,,\n"


def test_a_lumped_coefficient_holds_and_correlates_its_terms(estimate, tmp_path):
    path = write_means(tmp_path / "a.csv", np.zeros(len(CELLS)), 1)
    model, found = estimate(path, "--lumped", written(tmp_path / "l.csv", LUMPED), degree=4)
    assert model.coefficients.c[2, 0] - 2 * model.coefficients.s[3, 1] == pytest.approx(
        -4.8e-4, abs=1e-15
    )
    assert (found["pairs_above_0.5"], found["pairs_above_0.7"]) == (1, 1)
    assert (tmp_path / "M_correlations.csv").read_text().splitlines()[1] == "C,2,0,S,3,1,1.0000"


@pytest.mark.parametrize(
    "row, cause",
    [
        ("A,C,11,0,1,,", "2 to 10"),
        ("A,C,2,0,1,,", "already"),
        ("B,C,2,0,1,,", "needs value"),
        ("A,C,3,0,1,5,", "first row"),
    ],
)
def test_bad_lumped_coefficients_are_refused(refusal, tmp_path, row, cause):
    refusal("--lumped", written(tmp_path / "l.csv", LUMPED + row)).refused("line 4", cause)


def test_a_singular_system_names_the_degrees_left_open(refusal, tmp_path):
    rows = [f"{k}{n}_{m},{k},{n},{m},1,0,1e-9" for k, n, m in terms_to(10) if n not in (5, 9, 10)]
    lumped = written(tmp_path / "l.csv", "\n".join([LUMPED.split()[0], *rows]))
    refusal("--lumped", lumped, chosen=slice(20_000, 20_001)).refused(
        "singular", "degrees 5, 9 to 10"
    )


def test_bad_options_and_thin_coverage_are_refused(refusal, tmp_path):
    refusal("--max-degree", 200).refused("180")
    refusal("--degree", 1).refused("--degree")
    refusal("--scale", "b.csv=2").refused("does not match exactly one file")
    refusal("--geoid-heights", tmp_path / "a.csv").refused("named twice")
    thin = write_means(tmp_path / "n.csv", np.zeros(len(CELLS)), 1, slice(None, None, 2))
    refusal(
        "--geoid-heights", write_means(thin, np.zeros(len(CELLS)), 1, CELLS[:, 0] % 3 == 0)
    ).refused("two thirds")


@pytest.mark.slow
def test_an_edition_goes_from_observations_to_a_release(tmp_path, run):
    true, anomalies, heights = noisy(tmp_path, 12, seed=3)
    observations = {"anomalies": anomalies.name, "geoid_heights": heights.name, "degree": 12}
    observations["normals"] = satellite(tmp_path, true)[0].name
    entry = {"observations": observations, "max_degree": 20, "charts": {"draw": False}}
    config = written(tmp_path / "c.yaml", json.dumps({"editions": {"SIM": entry}}))
    done, release = build("--configfile", config, cwd=tmp_path), tmp_path / "outputs" / "SIM"
    assert done.returncode == 0 and done.stderr.count("forming the normal") == 3, done.stderr
    assert geoid_error(gf.read_model(release / "coefficients" / "SIM_coefficients.txt"), true) < 0.1
    assert "8 of the degrees have no sigmas" in results(release)["commission_error"]["where"]
    assert "Degrees 13 to 20" in (release / "index.html").read_text()
    assert run("verify", f"{release}.zip").status == 0

    said = build(f"{release}.zip", "--outdir", "again", cwd=tmp_path)
    assert "byte for byte" in said.stdout and "normal equations" not in said.stderr, said

    observations["geoid_model_error"] = 2
    written(config, json.dumps({"editions": {"SIM": entry}}))
    again = build("--configfile", config, "--", "--dry-run", cwd=tmp_path)
    assert again.stdout.count("forming the normal") == 1


def test_low_and_high_degrees_and_the_offset_come_back_without_an_outside_program(
    estimate, tmp_path
):
    true = gf.read_model("EGM96", max_degree=12)
    true = replace(true, correction=None)
    means = [
        block_means(true, quantity, Blocks(*CELLS.T))
        for quantity in (GRAVITY_ANOMALY, GEOID_HEIGHT)
    ]
    heights = "--geoid-heights", write_means(tmp_path / "n.csv", means[1], 0.1)
    model, _ = estimate(
        write_means(tmp_path / "a.csv", means[0], 1), *heights, "--refine", degree=6, max_degree=12
    )
    assert geoid_error(model, true) < 0.01 and model.height_offset == pytest.approx(-0.53, abs=1e-3)


def test_a_data_sets_residuals_are_those_after_its_bias(estimate, tmp_path):
    true, cells = replace(gf.read_model("EGM96", max_degree=6), correction=None), Blocks(*CELLS.T)
    anomalies = write_means(tmp_path / "a.csv", block_means(true, GRAVITY_ANOMALY, cells) + 0.8, 1)
    heights = write_means(tmp_path / "n.csv", block_means(true, GEOID_HEIGHT, cells), 1)
    _, found = estimate(anomalies, "--geoid-heights", heights, degree=6)
    assert [each["bias"] for each in found["data_sets"]] == pytest.approx([0.8, -0.53], abs=1e-3)
    assert max(each["largest"] for each in found["data_sets"]) < 1e-3
