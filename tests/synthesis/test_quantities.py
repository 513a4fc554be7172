import numpy as np
import pytest
from support import ROOT, judge_module, written

import geoidforge as gf
from geoidforge.model.quantities import QUANTITIES
from geoidforge.synthesis.legendre import PlainSum


def reference(name):
    path = ROOT / "tests" / "data" / f"{name}_quantities.csv"
    return path, np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("name", ["egm96", "egm2008"])
def test_all_15_meet_charms_values(run, request, name):
    path, expected = reference(name)
    model = "EGM96" if name == "egm96" else request.getfixturevalue("full_size") / "egm2008.egm"
    done = run("gravity", "--model", model, "--quantity", "all", "--points", path, "--decimals", 7)
    titles, *lines = done.out.splitlines()
    assert titles.split(",")[18:] == list(expected.dtype.names[3:])
    table = np.loadtxt(lines, delimiter=",")
    assert np.abs(table[:, 18:] - table[:, 3:18]).max() < 1e-4


@pytest.mark.parametrize("quantity", ["gravity_anomaly", "deflection_east", "t_xx"])
def test_many_points_at_differing_heights_meet_charms_values(egm96, quantity):
    _, expected = reference("egm96")
    many = np.tile(expected, 30)
    values = gf.synthesize_points(
        egm96, many["latitude"], many["longitude"], quantity=quantity, height=many["height"]
    )
    assert np.abs(values - many[quantity]).max() < 1e-5


def test_the_plain_sum_meets_charms_values(egm96):
    for point in reference("egm96")[1][[0, 3, 6]]:
        place = (np.array([[point[axis]]]) for axis in ("latitude", "longitude"))
        plain = PlainSum(egm96, *place, point["height"])
        for name, quantity in QUANTITIES.items():
            assert quantity.of(plain).item() == pytest.approx(point[name], abs=1e-5), name


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_a_grid_equals_points_at_its_nodes_and_has_limits_at_the_poles(egm84, quantity):
    grid = gf.synthesize_grid(egm84, 1800, quantity=quantity, height=3000)
    latitudes = np.clip(grid.latitude.values, -90 + 1e-8, 90 - 1e-8)[:, None]
    points = gf.synthesize_points(egm84, latitudes, grid.longitude, quantity=quantity, height=3000)
    assert grid.name == quantity and np.abs(grid.values - points).max() < 1e-6


@pytest.mark.parametrize("bounds", [(48, 45, 5, 11), (-10, -20, 175, -170), (90, 85, -30, 30)])
@pytest.mark.parametrize("quantity", ["geoid_height", "t_yy"])
def test_a_local_grid_equals_the_same_nodes_of_the_global_one(egm84, quantity, bounds):
    whole, part = (
        gf.synthesize_grid(egm84, 60, quantity=quantity, bounds=b) for b in (None, bounds)
    )
    same = whole.sel(latitude=part.latitude, longitude=(part.longitude.values + 180) % 360 - 180)
    assert np.abs(part.values - same.values).max() < 1e-9


@pytest.mark.parametrize("suffix, precision", [(".txt", 5.1e-7), (".nc", 1e-7)])
def test_another_quantity_reads_back_but_is_no_geoid(run, tmp_path, egm84, suffix, precision):
    path, name = tmp_path / f"g{suffix}", "height_anomaly_gradient"
    words = "--spacing", 600, "--quantity", name, "--height", 1500.5, "-o", path
    assert run("grid", "--model", "EGM84", *words).status == 0
    grid, made = gf.read_grid(path), gf.synthesize_grid(egm84, 600, quantity=name, height=1500.5)
    assert (grid.name, grid.units, grid.ellipsoid_height) == (name, "m/km", 1500.5)
    assert "standard_name" not in grid.attrs and np.abs(grid - made).max() < precision
    run("geoid", "--grid", path, 0, 0).refused("not geoid heights")


def test_every_unit_is_one_that_cf_knows():
    units = judge_module("cf_units")
    for unit in {quantity.unit for quantity in QUANTITIES.values()}:
        si = units.Unit(unit.udunits).definition
        assert 1 / unit.per_si == pytest.approx(
            float(si.split()[0]) if " " in si else float(si.replace("m", "1"))
        )


@pytest.mark.parametrize("suffix", ["tif", "gtx", "pgm"])
def test_the_geoid_only_formats_refuse_other_quantities(run, tmp_path, suffix):
    words = "--spacing", 600, "--quantity", "t_rr", "-o", tmp_path / f"g.{suffix}"
    run("grid", "--model", "EGM84", *words).refused("cannot hold t_rr")


def test_heights_outside_the_validity_range_get_a_notice_and_absurd_ones_an_error(run):
    words = "gravity", "--model", "EGM84", "--quantity", "t_r", 0, 0
    warned = {h: "validity" in run(*words, h).err for h in (0, 10, 20, 100_000, 100_001)}
    assert warned == {0: False, 10: True, 20: False, 100_000: False, 100_001: True}
    run(*words, -6e6).refused("no value at a height")
    run("gravity", "--model", "EGM84", "--quantity", "t_zz", 0, 0).refused("t_rr")


def test_a_deep_point_does_not_spoil_its_companions(egm96):
    _, expected = reference("egm96")
    many = np.append(np.tile(expected, 30), expected[:1])
    many["height"][-1] = -900_000
    values = gf.synthesize_points(
        egm96, many["latitude"], many["longitude"], quantity="t_rr", height=many["height"]
    )
    assert np.abs(values - many["t_rr"])[:-1].max() < 1e-5


def test_egm2008_in_the_zero_tide_system(full_size):
    model = gf.read_model(full_size / "egm2008.egm", tide_system="zero_tide", max_degree=4)
    assert model.coefficients.c[2, 0] == pytest.approx(-0.484169317e-3, abs=5e-13)


def test_the_offset_from_w0_is_ngas_and_is_recorded(run, tmp_path):
    # The W0 that goes with EGM96's offset of -0.53 m.
    words = "--model", "EGM96", "--w0", 62636856.88, "--tide-system", "mean_tide", "--max-degree", 9
    run("grid", *words, "--normal-field", "WGS84", "--spacing", 600, "-o", tmp_path / "g.txt")
    stated = gf.read_grid(tmp_path / "g.txt").attrs
    assert round(stated["height_offset"], 2) == -0.53 and stated["w0"] == 62636856.88
    assert (stated["tide_system"], stated["source_tide_system"]) == ("mean_tide", "tide_free")
    assert stated["max_degree"] == 9
    run("geoid", *words, "--height-offset", 0, 0, 0).refused("either")


def test_grs80_has_moritzs_constants_and_the_same_level_surface(run, tmp_path):
    grs80, wgs84 = (
        gf.read_model("EGM96", normal_field=f, w0=62636853.4) for f in ("GRS 80", "WGS84")
    )
    assert grs80.normal_field.inverse_flattening == pytest.approx(298.257222101, abs=5e-10)
    assert grs80.normal_field.normal_potential == pytest.approx(62636860.850, abs=5e-4)
    heights = [gf.synthesize_points(model, [0, 40, 90], 10) for model in (grs80, wgs84)]
    assert np.abs(np.subtract(*heights)).max() < 0.003
    run(
        "grid",
        "--model",
        "EGM84",
        "--normal-field",
        "GRS80",
        "--spacing",
        600,
        "-o",
        tmp_path / "g.txt",
    )
    assert (tmp_path / "g.txt").read_text().split()[4] == "GRS80"


def test_a_height_moves_from_one_edition_to_another(run, tmp_path, egm84):
    point, words = (38.628155, 269.779155), ("height", "--from-model", "EGM84", "--model", "EGM96")
    expected = 150 + gf.synthesize_points(egm84, *point) + 31.629
    moved = run(*words, "--to", "orthometric", *point, 150).out.split()[2]
    assert float(moved) == pytest.approx(expected, abs=0.001)
    listed = run(*words, "--to", "orthometric", "--points", written(tmp_path / "p", "1 2 300"))
    assert "elevation model" in listed.err and "elevation model" in run("height", "--help").out
    run(*words, "--to", "ellipsoid", *point, 150).refused("--to orthometric")
