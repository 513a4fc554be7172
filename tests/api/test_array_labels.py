"""What labelled points say of themselves is not passed over."""

import pandas
import pytest
import xarray as xr
from support import CASES

import geoidforge as gf


def labelled(value, unit):
    return xr.DataArray([value], dims="point", attrs={"units": unit})


@pytest.mark.parametrize(
    "point, cause",
    [
        ((0, 0, labelled(100, "US survey foot")), "height states the unit 'US survey foot'"),
        ((labelled(0.5, "radians"), 0, 0), "latitude states the unit 'radians'"),
        ((labelled(10, "degrees_east"), labelled(50, "degrees_north"), 0), "latitude first"),
    ],
)
def test_points_that_state_another_unit_are_refused(point, cause):
    with pytest.raises(gf.InputError, match=cause):
        gf.to_geocentric(*point)


def test_points_in_degrees_and_metres_are_taken():
    point = labelled(0, "degrees_north"), labelled(0, "degrees"), labelled(100, "meters")
    assert gf.to_geocentric(*point)[0].item() == 6378237


def test_series_in_different_orders_are_refused():
    table = pandas.DataFrame({"latitude": [0, 0], "height": [200, 100]}, ["a", "b"])
    with pytest.raises(gf.InputError, match="same index in different orders"):
        gf.to_geocentric(table.latitude, 0, table.height.sort_values())
    unrelated = table.height.reset_index(drop=True)
    assert list(gf.to_geocentric(table.latitude, 0, unrelated)[0]) == [6378337, 6378237]


def test_depths_are_not_taken_for_heights_nor_heights_for_depths(egm96):
    down, up = (labelled(10, "m").assign_attrs(positive=way) for way in ("down", "up"))
    with pytest.raises(gf.InputError, match="must be positive upward"):
        gf.convert_heights(egm96, 0, 0, down, to="ellipsoid")
    advised = (-down).assign_attrs(positive="up")
    assert gf.convert_heights(egm96, 0, 0, advised, to="ellipsoid") == pytest.approx(
        7.162, abs=1e-3
    )

    chart_datum = gf.read_grid(CASES / "heights" / "chart_datum.tif")
    place = float(chart_datum.latitude.mean()), float(chart_datum.longitude.mean())
    surface = gf.convert_heights(chart_datum, *place, 0, to="ellipsoid")
    bed = gf.convert_heights(chart_datum, *place, down, to="ellipsoid")
    assert bed == pytest.approx(surface - 10)
    with pytest.raises(gf.InputError, match="must be positive downward"):
        gf.convert_heights(chart_datum, *place, up, to="ellipsoid")
