"""The collocation and its quick forms, against the plain formulas."""

import numpy as np
import pytest
from simulated_marks import COVARIANCE, ordinary_kriging, rms, simulate

from geoidforge.fitting.collocation import Collocation, bias, places_of
from geoidforge.fitting.corrector import Corrector
from geoidforge.fitting.patches import divide
from geoidforge.grid.lattice import Lattice
from geoidforge.support.blas_threads import one_blas_thread

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.fixture
def one_thread():
    with one_blas_thread():
        yield


def corrector(points, values, most_undivided=1500):
    patches = divide(*points.T, most_undivided)
    return Corrector(*points.T, values, patches, COVARIANCE, bias)


def nodes_of(lattice):
    nodes = np.meshgrid(lattice.latitudes, lattice.longitudes, indexing="ij")
    return np.column_stack([each.ravel() for each in nodes])


def test_predictions_and_variances_are_those_of_kriging():
    points, _, values = simulate(60)
    at = np.array([(46, 7), (40, 0), points[3]])
    solved = Collocation(places_of(*points.T), values, COVARIANCE)
    expected, variances = ordinary_kriging(points, values, at)
    assert solved.predict(places_of(*at.T)) == pytest.approx(expected, abs=1e-7)
    assert solved.variance(places_of(*at.T)) == pytest.approx(variances, rel=1e-5)


def test_cross_validation_equals_fitting_again_without_the_marks():
    points, _, values = simulate(40)
    surface, groups = corrector(points, values), np.arange(40) % 5
    (predicted, sigmas), by_groups = surface.without_each(), surface.without_groups(groups)
    for index in range(40):
        others = np.arange(40) != index
        [expected], [variance] = ordinary_kriging(points[others], values[others], points[[index]])
        assert predicted[index] == pytest.approx(expected, abs=1e-7)
        assert sigmas[index] ** 2 == pytest.approx(variance + COVARIANCE.noise**2, rel=1e-5)
        others = groups != groups[index]
        expected = ordinary_kriging(points[others], values[others], points[[index]])[0]
        assert by_groups[index] == pytest.approx(expected[0], abs=1e-7)


@pytest.mark.parametrize(
    "corners, bounds, spacing",
    [
        (((45, 5), (48, 9)), (47, 45, 5, 7), 1.2),
        (((-18, 178), (-16, 182)), (-16, -18, 179, -179), 1.2),
        (((87, -180), (90, 180)), (90, 86, -180, 180), 30),
    ],
)
def test_the_nodes_are_within_a_hundredth_of_a_millimetre_of_kriging(corners, bounds, spacing):
    points, _, values = simulate(80, corners=corners)
    lattice = Lattice.from_spacing(spacing, bounds)
    found, variance = corrector(points, values).on_lattice(lattice, with_variance=True)
    expected, expected_variance = ordinary_kriging(points, values, nodes_of(lattice))
    assert np.abs(found.ravel() - expected).max() < 1e-5
    assert np.abs(variance.ravel() ** 0.5 - expected_variance**0.5).max() < 1e-5


def test_patches_have_no_seams_and_agree_with_one_solution():
    # The antimeridian is an edge of the patches.
    points, _, values = simulate(1000, corners=((44, 176), (49, 184)))
    patched, whole = corrector(points, values, 0), corrector(points, values)
    assert sum(patch.within.size > 0 for patch in divide(*points.T, 0)) > 6
    lattice = Lattice.from_spacing(3, (49, 44, 176, 184))
    ours, exact = (each.on_lattice(lattice, with_variance=True) for each in (patched, whole))
    assert rms(ours[0] - exact[0]) < 0.0003
    assert (np.abs(ours[0] - exact[0]) < 0.1 * np.sqrt(exact[1])).all()
    assert np.abs(ours[1] / exact[1] - 1).max() < 0.01
    assert rms(patched.without_each()[0] - whole.without_each()[0]) < 0.0003
    # Steps of 50 m from west to east. A seam would show as a jump in the difference.
    line = np.full(12_000, 46.3), np.linspace(176, 184, 12_000)
    assert np.abs(np.diff(patched.at_points(*line) - whole.at_points(*line))).max() < 1e-5
    assert patched.at_points(*nodes_of(lattice)[::37].T) == pytest.approx(
        ours[0].ravel()[::37], abs=2e-5
    )
