"""The program that a release delivers."""

import ast
import shutil
import sys

import numpy as np
import pytest
from delivered import imported
from support import AWKWARD, EGM96_POINTS, call, failures, results, written

from geoidforge.checks import delivered_program
from geoidforge.checks.measurements import Measurements


def geoid(release, *words):
    return call(sys.executable, release / "software" / "geoid.py", *words)


@pytest.mark.parametrize("method, limit", [("harmonic", 1e-9), ("grid", 0.0011)])
def test_both_methods_print_ngas_test_points(releases, tmp_path, method, limit):
    points = tmp_path / "points.csv"
    np.savetxt(points, EGM96_POINTS[:, :2], delimiter=",", header="lat,lon", comments="")
    lines = geoid(releases / "EGM96", "--method", method, "--points", points).stdout.splitlines()
    assert np.abs(np.loadtxt(lines)[:, 2] - EGM96_POINTS[:, 2]).max() < limit


def test_it_holds_at_degree_2190(release2008):
    assert results(release2008)["software_harmonic"]["value"] < 1e-5


def test_it_needs_only_numpy(small):
    tree = ast.parse((small / "software" / "geoid.py").read_text(), feature_version=(3, 8))
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom))
    names = {getattr(node, "module", node.names[0].name) for node in imports}
    assert names - sys.stdlib_module_names == {"numpy"}


def test_it_refuses_a_bad_point(small):
    done = geoid(small, 120, 35)
    assert (done.returncode, done.stdout) == (2, "") and "latitude is outside" in done.stderr


@pytest.mark.parametrize(
    "name, old, new, failing",
    [
        ("software/geoid.py", "4 / 6", "5 / 6", {"software_grid"}),
        (f"coefficients/{AWKWARD}_coefficients.txt", "-0.53 m", "-0.52 m", {"software_harmonic"}),
        (
            "software/geoid.py",
            "import numpy",
            "import nompy",
            {"software_grid", "software_harmonic"},
        ),
    ],
)
def test_validation_fails_when_the_program_is_wrong(small, tmp_path, name, old, new, failing):
    release = shutil.copytree(small, tmp_path / "copy")
    (release / name).write_text((release / name).read_text().replace(old, new))
    delivered_program.measure(found := Measurements(), release.glob("*/*"))
    assert set(failures(found)) == failing


@pytest.mark.parametrize(
    "text", ["1,47.1,8.5", "47.1,,8.5", "lon,lat\n8.5,47.1", "47,1 8,5", "47 7 8 30", ""]
)
def test_it_refuses_a_list_in_another_layout(small, tmp_path, text):
    done = geoid(small, "--points", written(tmp_path / "p", text))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("point", [(38.628155, 269.779155), (-0.000001, 359.999999), (-90, -180)])
def test_it_prints_as_the_main_command_does(releases, run, point):
    words = [f"{angle:f}" for angle in point]
    ours = run("geoid", "--model", "EGM96", *words).out
    assert geoid(releases / "EGM96", "--method", "harmonic", *words).stdout == ours


@pytest.mark.parametrize("method", ["grid", "harmonic"])
def test_its_functions_take_numbers_and_arrays_of_any_shape(releases, method):
    heights = getattr(imported(releases / "EGM96" / "software"), method)
    latitude, longitude, expected = EGM96_POINTS.T.reshape(3, 2, 3)
    assert heights(latitude, longitude) == pytest.approx(expected, abs=0.0011)
    one = heights(*EGM96_POINTS[0, :2].tolist())
    assert isinstance(one, float) and one == pytest.approx(expected[0, 0], abs=0.0011)
    assert heights([[1], [2]], [3, 4, 5]).shape == (2, 3) and heights([], []).shape == (0,)


@pytest.mark.parametrize("method", ["grid", "harmonic"])
@pytest.mark.parametrize(
    "latitude, longitude",
    [
        (95, 0),
        ([0, 0], [0, 361]),
        (np.nan, 0),
        (0, np.inf),
        ("north", 0),
        (None, 0),
        (np.array([1j]), 0),
        ([1, 2], [1, 2, 3]),
        (np.ma.array([1, 2], mask=[0, 1]), 0),
    ],
)
def test_its_functions_check_their_arguments(small, method, latitude, longitude):
    with pytest.raises(ValueError, match=r"position|real numbers"):
        getattr(imported(small / "software"), method)(latitude, longitude)


def test_it_opens_its_files_once(small, tmp_path):
    release = shutil.copytree(small, tmp_path / "copy")
    program = imported(release / "software")
    first = program.grid(10, 20), program.harmonic(10, 20)
    shutil.rmtree(release)
    assert (program.grid(10, 20), program.harmonic(10, 20)) == first


@pytest.mark.parametrize(
    "damage, words",
    [
        (lambda text: text[:-3], "whole values"),
        (lambda text: text[: len(text) // 2], "rows that its header implies"),
        (lambda text: text.replace("-180.000000", "-179.000000", 1), "limits differ"),
        (lambda text: text[:-20] + "x" + text[-19:], "whole values"),
        (lambda text: "", "header"),
    ],
)
def test_it_refuses_a_damaged_grid(small, tmp_path, damage, words):
    release = shutil.copytree(small, tmp_path / "copy")
    (path,) = release.glob("grids/*.txt")
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=words):
        imported(release / "software").grid(-90, 0)


def test_the_release_of_a_grid_says_that_it_has_no_harmonic_method(national):
    done = geoid(national, "--method", "harmonic", 47, 8)
    assert done.returncode == 2 and "use the grid method" in done.stderr
