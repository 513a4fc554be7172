import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import RectBivariateSpline, RegularGridInterpolator

import geoidforge as gf


@pytest.fixture(scope="module")
def globe(egm84):
    return gf.synthesize_grid(egm84, 15)


@pytest.fixture(scope="module")
def local(egm96):
    return gf.synthesize_grid(egm96, 15, bounds=(35, 25, 80, 95))


@pytest.mark.parametrize("method", ["spline", "bilinear"])
def test_a_node_gives_its_stored_value(globe, method):
    for latitude, longitude in [(90, 0), (-90, 12.25), (10, -180), (10, 180), (27.25, 86.5)]:
        stored = float(globe.sel(latitude=latitude, longitude=longitude))
        assert gf.interpolate(globe, latitude, longitude, method) == pytest.approx(stored, abs=1e-7)


@pytest.mark.parametrize("method", ["spline", "bilinear"])
def test_a_ramp_is_exact_a_quarter_into_a_cell(method):
    latitude, longitude = np.arange(20.0, 9, -1), np.arange(5.0, 16)
    ramp = xr.DataArray(3 * latitude[:, None] + longitude, [("lat", latitude), ("lon", longitude)])
    assert gf.interpolate(ramp, 14.25, 9.75, method) == pytest.approx(3 * 14.25 + 9.75)


def test_both_methods_equal_scipys_on_a_local_grid(local):
    random = np.random.default_rng(1)
    latitude, longitude = random.uniform(25, 35, 500), random.uniform(80, 95, 500)
    axes, values = (local.latitude.values[::-1], local.longitude.values), local.values[::-1]
    spline = RectBivariateSpline(*axes, values)(latitude, longitude, grid=False)
    linear = RegularGridInterpolator(axes, values)((latitude, longitude))
    np.testing.assert_allclose(gf.interpolate(local, latitude, longitude), spline, atol=1e-8)
    np.testing.assert_allclose(gf.interpolate(local, latitude, longitude, "bilinear"), linear)


def test_spline_goes_on_across_the_poles_and_the_antimeridian(globe, egm84):
    latitude = np.array([89.99, 89.87, -89.9, 9.996, 9.996, -16.1])
    longitude = np.array([33, -170, 101, 179.754, -179.9, 180])
    exact = gf.synthesize_points(egm84, latitude, longitude)
    assert np.abs(gf.interpolate(globe, latitude, longitude) - exact).max() < 0.001


def test_a_grid_may_be_stored_in_any_orientation(globe):
    other = globe.isel(longitude=slice(0, -1))
    other = other.assign_coords(longitude=other.longitude % 360).sortby(["latitude", "longitude"]).T
    place = [1.1, -47.3], [-0.1, 179.9]
    np.testing.assert_allclose(
        gf.interpolate(other, *place), gf.interpolate(globe, *place), atol=1e-8
    )


def test_a_local_grid_works_across_the_antimeridian(egm84):
    grid = gf.synthesize_grid(egm84, 15, bounds=(0, -20, 170, -170))
    assert grid.longitude.values[-1] == 190
    exact = gf.synthesize_points(egm84, -10.1, -178.3)
    assert gf.interpolate(grid, -10.1, -178.3) == pytest.approx(exact, abs=0.002)


def test_a_point_outside_a_local_grid_is_an_error(local):
    with pytest.raises(gf.InputError, match="outside the grid"):
        gf.interpolate(local, 30, 79)


def test_a_point_near_an_edge_gets_a_notice(local):
    with pytest.warns(gf.Notice, match="edge"):
        gf.interpolate(local, 34.9, 90)


def test_a_gap_is_refused_and_not_spread(local):
    with pytest.raises(gf.InputError, match="no value"):
        gf.interpolate(local.where(local.latitude != 30), 30.01, 90)
    beside = gf.interpolate(local.where(local.latitude != 30), 30.3, 90)
    assert beside == gf.interpolate(local, 30.3, 90, "bilinear")
