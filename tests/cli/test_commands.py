import pytest
from support import COMMAND, call, written

from geoidforge.cli.main import COMMANDS


def test_one_point_prints_in_the_standards_formats(run):
    done = run("geoid", "--model", "EGM96", 38.628155, 269.779155)
    assert (done.status, done.out, done.err) == (0, "+38.62816 -090.22085 -31.629\n", "")


def test_negative_numbers_need_no_separator(run):
    assert run("geoid", -14.621217, "-5.4978886e1", "--model", "EGM96").out.endswith(" -2.966\n")


def test_heights_convert_both_ways(run):
    assert (
        run("height", "--model", "EGM96", "--to", "orthometric", 0, 0, 100).out.split()[2]
        == "82.838"
    )
    assert (
        run("height", "--model", "EGM96", "--to", "ellipsoid", 0, 0, 82.838).out.split()[2]
        == "100.000"
    )


def test_zero_has_no_sign(run):
    done = run("height", "--model", "EGM96", "--to", "orthometric", "-0.000001", 0, 17.1614)
    assert done.out == "+00.00000 +000.00000 0.000\n"


def test_a_list_keeps_its_columns(run, tmp_path):
    path = written(tmp_path / "p.csv", 'lon,name,h,lat\n0,"a, b",100.0,0\n')
    done = run(
        "height", "--model", "EGM96", "--to", "orthometric", "--points", path, "--decimals", 2
    )
    assert done.out == 'lon,name,h,lat,orthometric_height\n0,"a, b",100.0,0,82.84\n'


def test_a_list_without_a_header_comes_from_standard_input():
    done = call(
        *COMMAND, "geoid", "--model", "EGM96", "--points", "-", input="38.625473 359.9995\n"
    )
    assert done.stdout == "latitude,longitude,geoid_height\n38.625473,359.9995,50.065\n"


def test_both_methods_look_up_a_grid(run, tmp_path):
    grid = tmp_path / "g.nc"
    run("grid", "--model", "EGM96", "--spacing", 5, "--bounds", 50, 44, 99, 105, "-o", grid)
    spline, bilinear = (
        run("geoid", "--grid", grid, "--method", method, 46.874319, 102.448729).out.split()[2]
        for method in ("spline", "bilinear")
    )
    assert spline == "-43.572" and 0.001 < abs(float(bilinear) + 43.572) < 0.14


@pytest.mark.parametrize(
    "words, cause",
    [
        ([], "a command is needed"),
        (["geiod"], "Did you mean geoid"),
        (["geoid", 0, 0], "--model or --grid"),
        (["geoid", "--model", "EGM96"], "--points"),
        (["geoid", "--model", "EGM96", 120, 35], "swapped"),
        (["geoid", "--model", "EGM96", "north", 35], "not a latitude"),
        (["geoid", "--model", "EGM96", "--max-degree", 1, 0, 0], "--max-degree"),
        (["geoid", "--model", "EGM96", "--height-offset", "nan", 0, 0], "--height-offset"),
        (["geoid", "--grid", "missing.nc", 0, 0], "missing.nc"),
        (["geoid", "--grid", "g.nc", "--height-offset", 1, 0, 0], "goes with --model"),
        (["height", "--model", "EGM96", "--to", "ellipsoid", 0, 0], "HEIGHT"),
        (["grid", "--model", "EGM96", "--spacing", 60, "-o", "g.xyz"], "suffix"),
        (["build", "EGM69"], "Did you mean EGM96"),
        (["build", "--cores", 0], "cores"),
    ],
)
def test_bad_usage_gets_one_line(run, words, cause):
    run(*words).refused(cause)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(run, command):
    done = run(command, "--help")
    assert done.status == 0 and f"examples:\n  geoidforge {command}" in done.out


def test_a_position_copied_from_a_web_map_is_one_word(run):
    assert run("geoid", "--model", "EGM96", "-14.621217,-54.978886").out.endswith(" -2.966\n")


def test_bounds_off_the_lattice_are_told_the_next_nodes(run, tmp_path):
    words = "grid", "--model", "EGM96", "--spacing", 5, "-o", tmp_path / "a.nc", "--bounds"
    refusal = run(*words, 47.81, 45.82, 5.96, 10.49)
    refusal.refused("--bounds 47.83333333 45.75 5.916666667 10.5")
    assert run(*words, *refusal.err.removesuffix(".\n").split()[-4:]).status == 0
