"""An array's undeclared nodata values are gaps for every function, as they are in a file."""

import numpy as np
import pytest
import rasterio
import xarray as xr

import geoidforge as gf


def grid_with(value, elsewhere):
    values = np.full((4, 4), float(elsewhere))
    values[0, 0] = value
    return xr.DataArray(values, {"lat": [3.0, 2, 1, 0], "lon": [0.0, 1, 2, 3]}, ("lat", "lon"))


@pytest.mark.parametrize("mark", [999, -9999, np.float32(-88.8888)])
def test_a_mark_in_a_geoid_is_a_gap(mark, tmp_path):
    grid = grid_with(mark, elsewhere=17)
    found = gf.interpolate(grid, [2.5, 0.5], 0.5, "bilinear", outside="nan")
    assert found == pytest.approx([np.nan, 17], nan_ok=True)
    gf.write_grid(grid, tmp_path / "geoid.tif")
    with rasterio.open(tmp_path / "geoid.tif") as written:
        assert np.argwhere(written.read(1, masked=True).mask).tolist() == [[0, 0]]


def test_999_is_a_height_in_terrain():
    assert gf.interpolate(grid_with(999, elsewhere=995), 2.5, 0.5, "bilinear") == 996
