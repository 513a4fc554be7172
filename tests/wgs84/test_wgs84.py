from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from support import call, judge_module

import geoidforge as gf

ORIENTATION = {"ut1_minus_utc": -0.4399619, "pole_x": -0.140682, "pole_y": 0.333309}


def test_todays_constants_are_those_of_nga_stnd_0036():
    constants = gf.ellipsoid_constants("wgs 84")
    assert constants["normal_potential"] == pytest.approx(62636851.7146, abs=1e-4)
    assert constants["gravity_equator"] == pytest.approx(9.7803253359, abs=1e-10)
    assert constants["gravity_pole"] == pytest.approx(9.8321849379, abs=1e-10)
    assert constants["c20"] == pytest.approx(-0.484166774985e-3, abs=1e-15)


def test_gravity_on_the_ellipsoid_is_table_4_1():
    sin2 = np.sin(np.radians(latitude := np.linspace(-90, 90, 37))) ** 2
    printed = 978032.67714 * (1 + 0.00193185138639 * sin2) / np.sqrt(1 - 0.00669437999013 * sin2)
    np.testing.assert_allclose(
        gf.normal_gravity(latitude, 0, "WGS84_1984") * 1e5, printed, rtol=0, atol=1e-5
    )


def test_gravity_at_height_meets_boule():
    latitude, height = np.linspace(-90, 90, 19), np.linspace(0, 1e5, 19)
    theirs = judge_module("boule").WGS84.normal_gravity((None, latitude, height))
    np.testing.assert_allclose(gf.normal_gravity(latitude, height) * 1e5, theirs, rtol=0, atol=0.01)


def test_the_potential_on_the_geoid_is_ngas_w0(egm96):
    ocean = [0, -40, 30, -55], [-140, 80, -40, -120]
    # At sea the correction vanishes. EGM96 was given this W0, from which its -0.53 m follows.
    potential = gf.gravity_potential(egm96, *ocean, gf.synthesize_points(egm96, *ocean))
    np.testing.assert_allclose(potential, 62636856.88, rtol=0, atol=0.1)


def test_the_potential_has_the_gravity_that_geographiclib_finds(run, egm96, tmp_path, program):
    run("convert", "--model", "EGM96", "--format", "geographiclib", "-o", tmp_path)
    done = call(program("Gravity"), "-d", tmp_path, "-n", "EGM96", "-p", 9, input="28 87 9000")
    below, above = gf.gravity_potential(egm96, 28, 87, [8990, 9010])
    assert (above - below) / 20 == pytest.approx(float(done.stdout.split()[2]), abs=1e-8)


def test_the_frame_rotation_meets_vallados_example():
    rotation = gf.frame_rotation("2004-04-06 07:51:28.386009", **ORIENTATION)
    j2000 = rotation.T @ [-1033.4793830, 7901.2952754, 6380.3565958]
    assert np.linalg.norm(j2000 - [5102.50961, 6123.01151, 6378.13630]) < 2e-5


def test_times_may_be_arrays_or_in_another_zone():
    stack = gf.frame_rotation(
        np.array(["2004-04-06T07:00", "2016-12-31T23:00"], "M8[s]"), **ORIENTATION
    )
    local = datetime(2004, 4, 6, 9, tzinfo=timezone(timedelta(hours=2)))
    assert stack.shape == (2, 3, 3)
    np.testing.assert_array_equal(stack[0], gf.frame_rotation(local, **ORIENTATION))


@pytest.mark.parametrize(
    "utc, changed", [(2453101.8, {}), ("noon", {}), ("2004-04-06", {"pole_x": 140.7})]
)
def test_a_doubtful_time_or_unit_is_refused(utc, changed):
    with pytest.raises(gf.InputError):
        gf.frame_rotation(utc, **ORIENTATION | changed)
