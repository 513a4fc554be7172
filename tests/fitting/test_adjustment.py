"""The covariance, the blunders and the cross-validation, on marks whose truth is known."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import multivariate_normal
from simulated_marks import COVARIANCE, distances, rms, simulate

import geoidforge as gf
from geoidforge.editions.fit_keys import FitOptions
from geoidforge.errors import collected_notices
from geoidforge.fitting.adjustment import adjust
from geoidforge.fitting.sites import Sites
from geoidforge.grid.lattice import Lattice
from geoidforge.support.blas_threads import one_blas_thread


@one_blas_thread()
def adjusted(points, values, **options):
    return adjust(Sites(*points.T), values, FitOptions(**options), "marks.csv")


def blunders(found):
    return set(np.flatnonzero(found.are_blunders))


@pytest.fixture(scope="module")
def marks():
    points, _, values = simulate(250)
    return points, values, adjusted(points, values)


def test_a_planted_covariance_is_recovered_and_the_sigmas_hold_at_other_points():
    """One survey determines the covariance poorly, so six are averaged."""
    estimates, left_out, ratios, blocks, held_out = [], [], [], [], []
    for seed in range(6):
        points, _, values = simulate(450, seed, corners=((45, 5), (46.2, 6.7)))
        found = adjusted(points[:300], values[:300])
        assert not blunders(found)
        signal, length, noise = vars(found.corrector.covariance).values()
        # Within a bounded area, signal and length are determined only as this ratio.
        estimates.append((signal**2 / length, noise))
        left_out.append(found.errors)
        ratios.append(found.errors / found.sigmas)
        blocks.append(found.block_errors)
        held_out.append(found.corrector.at_points(*points[300:].T) - values[300:])
    # Three standard errors: over many surveys, the two scatter by 22% and 31%.
    slope, noise = np.mean(estimates, axis=0)
    assert slope == pytest.approx(COVARIANCE.signal**2 / COVARIANCE.length, rel=0.27)
    assert noise == pytest.approx(COVARIANCE.noise, rel=0.38)
    assert rms(ratios) == pytest.approx(1, abs=0.03)
    assert rms(held_out) == pytest.approx(rms(left_out), rel=0.08)
    assert rms(blocks) > 1.2 * rms(left_out)


def test_the_estimate_maximizes_the_likelihood_of_the_contrasts(marks):
    points, values, found = marks
    contrasts = null_space(np.column_stack([np.ones(250), points]).T)
    apart = distances(points, points)

    def likelihood(signal, length, noise):
        matrix = signal**2 * np.exp(-apart / length) + noise**2 * np.eye(250)
        return multivariate_normal.logpdf(values @ contrasts, cov=contrasts.T @ matrix @ contrasts)

    estimate = np.array(list(vars(found.corrector.covariance).values()))
    with one_blas_thread():
        others = [likelihood(*estimate * (1 + step)) for step in (*np.eye(3) / 5, *np.eye(3) / -5)]
        assert likelihood(*estimate) > max(others) - 0.005


def test_the_error_grows_with_the_distance_because_the_tilt_is_uncertain(marks):
    southward = Lattice.from_spacing(300, (46, 26, 7, 12))
    variances = marks[2].corrector.on_lattice(southward, with_variance=True)[1, :, 0]
    assert (np.diff(variances) > 0).all()
    assert variances[-1] > 4 * marks[2].corrector.covariance.signal ** 2


@pytest.mark.parametrize("size, count", [(0.35, 5), (1, 30), (300, 3)])
def test_scattered_blunders_are_found_and_do_not_inflate_the_covariance(marks, size, count):
    points, values, clean = marks
    planted = np.arange(count) * 7
    spoiled = values.copy()
    spoiled[planted] += size * (-1) ** planted
    found = adjusted(points, spoiled)
    assert blunders(found) == set(planted)
    assert np.abs(found.errors[planted]) == pytest.approx(size, abs=0.15)
    assert np.median(found.sigmas) == pytest.approx(np.median(clean.sigmas), rel=0.12)


def test_blunders_side_by_side_do_not_vouch_for_each_other(marks):
    points, values, _ = marks
    planted = np.argsort(distances(points, [(46.5, 7)])[:, 0])[:7]
    assert blunders(adjusted(points, values + 0.6 * np.isin(range(250), planted))) == set(planted)


def test_a_hill_that_the_base_lacks_is_fitted_and_not_trimmed(marks):
    points = marks[0]
    hill = 0.3 * np.exp(-0.5 * (distances(points, [(46.5, 7)])[:, 0] / 20) ** 2)
    found = adjusted(points, np.random.default_rng(0).normal(hill, 0.005))
    assert not blunders(found)
    assert found.corrector.at_points(*points.T) == pytest.approx(hill, abs=0.02)


def test_a_stated_covariance_that_is_too_small_costs_no_marks(marks):
    found = adjusted(*marks[:2], signal=0.01, correlation_length=35, noise=0.002)
    assert vars(found.corrector.covariance) == {"signal": 0.01, "length": 35, "noise": 0.002}
    assert not blunders(found)


def test_every_mark_can_be_kept(marks):
    points, values, _ = marks
    assert not blunders(adjusted(points, values + (np.arange(250) == 9), keep_blunders=True))


def test_repeats_neither_flatter_the_figures_nor_hide_a_blunder(marks):
    points, values, once = marks
    nearby = np.vstack([points, points + 1e-5, points[:1]])  # a metre away
    found = adjusted(nearby, np.concatenate([values, values, values[:1] + 0.5]))
    assert blunders(found) == {500}
    assert found.errors[:250] == pytest.approx(once.errors, abs=1e-6)
    exact = adjusted(nearby[:500], np.tile(values, 2), noise=0)
    assert rms(exact.errors) == pytest.approx(rms(once.errors), rel=0.05)


@pytest.mark.parametrize("count, method", [(2, "bias"), (3, "bias"), (4, "plane"), (19, "plane")])
def test_few_marks_get_a_plane_or_a_bias(marks, count, method):
    points, values = marks[0][:count], marks[1][:count]
    with collected_notices() as notices:
        found = adjusted(points, values)
    assert found.method == method and f"only a {method} is fitted" in notices[0]
    terms = np.column_stack([np.ones(count), points])[:, : 3 if method == "plane" else 1]
    expected = terms @ np.linalg.lstsq(terms, values)[0]
    assert found.corrector.at_points(*points.T) == pytest.approx(expected, abs=0.005)


def test_the_advice_for_few_marks_gives_collocation(marks):
    found = adjusted(marks[0][:8], marks[1][:8], signal=0.06, correlation_length=35)
    assert found.method == "collocation"


def test_a_blunder_among_few_marks_is_found(marks):
    with collected_notices():
        assert blunders(adjusted(marks[0][:7], marks[1][:7] + 3 * (np.arange(7) == 2))) == {2}


@pytest.mark.parametrize("count, limit", [(5, 318.3), (10, 6.0)])
def test_the_blunder_limit_is_students_for_errors_of_either_sign(marks, count, limit):
    """Each mark has its share of 1%. A table of t has 318.3 for 0.2% and 5.959 for 0.1%.

    The degrees of freedom are 1 and 6: the other marks, less the plane's three terms.
    """
    with collected_notices():
        assert adjusted(marks[0][:count], marks[1][:count]).blunder_limit == limit


def test_marks_are_refused_if_only_blunders_are_off_their_line():
    """The one place beside the line was measured twice, with results 10 m apart."""
    line = np.column_stack([np.linspace(60, 63, 30), np.full(30, 10)])
    values = np.append(np.random.default_rng(0).normal(0, 0.01, 30), [5, -5])
    with pytest.raises(gf.InputError, match="but for blunders, are all on one line"):
        adjusted(np.vstack([line, [(61.5, 10.3)] * 2]), values, signal=0)


@pytest.mark.parametrize("step", [(0.1, 0), (0, 0.8), (0.05, 0.07), (0, 0)])
def test_marks_on_a_line_or_at_one_place_are_refused(step):
    points = (60, 10) + np.arange(30)[:, None] * np.array(step, float)
    with pytest.raises(gf.InputError, match="all on one line" if any(step) else "at one place"):
        adjusted(points, np.zeros(30))
