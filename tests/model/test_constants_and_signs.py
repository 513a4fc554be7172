"""Signs, factors and constants, each against a value from outside and with NumPy alone."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import foreign_model, written

import geoidforge as gf
from geoidforge.evaluation.accuracy import difference_by_degree
from geoidforge.grid.blocks import Blocks
from geoidforge.grid.lattice import widened


def rescaled(model, gm, radius):
    """The same potential, written with other constants."""
    factors = model.gm / gm * (model.radius / radius) ** np.arange(model.max_degree + 1)[:, None]
    conventions = replace(model.conventions, gm=gm, radius=radius)
    return replace(model, coefficients=model.coefficients.scaled(factors), conventions=conventions)


def test_the_mean_tide_geoid_is_ekmans():
    """Less the zero-tide geoid, it is 0.099 - 0.296 sin² φ metres (Ekman, 1989)."""
    mean, zero = (
        gf.synthesize_points(gf.read_model("EGM84", tide_system=system), [0, 90], 0)
        for system in ("mean_tide", "zero_tide")
    )
    assert mean - zero == pytest.approx([0.099, 0.099 - 0.296], abs=0.003)


@pytest.mark.parametrize("quantity", ["geoid_height", "gravity_anomaly"])
def test_a_potential_does_not_depend_on_the_constants_that_it_is_written_with(egm84, quantity):
    other, place = rescaled(egm84, 3.987e14, 6_371_000.0), ([5, 46, -89], [79, 8, 0])
    expected = gf.synthesize_points(egm84, *place, quantity=quantity)
    assert gf.synthesize_points(other, *place, quantity=quantity) == pytest.approx(
        expected, abs=1e-5
    )
    assert difference_by_degree(egm84, other).max() < 1e-9


def test_the_potential_on_the_geoid_is_that_of_wgs_84(egm84):
    """TR 8350.2, Table 3.3."""
    on_geoid = gf.synthesize_points(egm84, 0, 10)
    assert gf.gravity_potential(egm84, 0, 10, on_geoid) == pytest.approx(62636860.85, abs=0.05)


def test_a_block_has_its_area_on_the_ellipsoid():
    """One degree square has 12,308.5 km² at the equator and 6,123.1 km² above 60°."""
    areas = Blocks(*np.array([[0.0, 60], [1, 61], [0, 0], [1, 1]])).areas
    assert areas[0] / areas[1] == pytest.approx(12308.5 / 6123.1, rel=1e-4)


def test_bounds_are_widened_outwards():
    assert widened([47.81, -45.82, -5.96, 10.49], 60) == (48, -46, -6, 11)


@pytest.mark.parametrize(
    "unit, height", [("ft", 1000 / 0.3048), ("dm", 1e4), ("cm", 1e5), ("mm", 1e6)]
)
def test_a_thousand_metres_in_other_units(run, tmp_path, unit, height):
    path = written(tmp_path / "p", f"lat,lon,h ({unit})\n0,0,{height}")
    done = run("height", "--model", "EGM96", "--to", "orthometric", "--points", path)
    assert done.out.endswith(",982.838\n")


def test_a_height_moves_between_editions_by_their_difference(run):
    """NGA's grids have 18.329 m and 17.162 m there."""
    done = run(
        "height", "--from-model", "EGM84", "--model", "EGM96", "--to", "orthometric", 0, 0, 100
    )
    assert done.out.endswith(" 101.167\n")


def degree_2(path, rows, old="", new=""):
    foreign_model(path, 2, rows=[*rows, "gfc 2 1 0 0"])
    return written(path, path.read_text().replace(old, new))


def test_unnormalized_coefficients_in_kilometres(tmp_path):
    """WGS 84's J2, and the factor √(12/5) of C22."""
    rows = "gfc 2 0 -1.08262982131e-3 0", "gfc 2 2 1e-6 0"
    model = gf.read_model(
        degree_2(tmp_path / "m", rows, "3.986004415e14", "398600.4415 km3/s2\nnorm unnormalized")
    )
    assert model.coefficients.c[2] == pytest.approx(
        [-0.484166774985e-3, 0, 1e-6 * math.sqrt(12 / 5)], rel=1e-10
    )
    assert model.gm == pytest.approx(3.986004415e14)


def test_a_quarter_into_the_year_the_sine_counts(tmp_path):
    rows = (
        "gfct 2 0 -4.8e-4 0 20100101",
        "acos 2 0 2e-9 0 1.0",
        "asin 2 0 4e-9 0 1.0",
        "gfc 2 2 0 0",
    )
    model = gf.read_model(degree_2(tmp_path / "m", rows), epoch="2011-04-02T06:00")
    assert model.coefficients.c[2, 0] == pytest.approx(-4.8e-4 + 4e-9, abs=1e-15)


def test_geographiclibs_correction_is_multiplied(run, tmp_path):
    run(
        "convert",
        "--model",
        "EGM96",
        "--max-degree",
        4,
        "--format",
        "geographiclib",
        "-o",
        tmp_path,
    )
    path = tmp_path / "EGM96.egm"
    before = gf.read_model(path).correction.c
    written(path, path.read_text() + "CorrectionMultiplier 0.01\n")
    assert gf.read_model(path).correction.c == pytest.approx(before / 100)
