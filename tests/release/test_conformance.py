"""The report of a release that falls short says so."""

import json
import re

import pytest
import xarray as xr
from support import build, results, small_edition


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    """A zero-tide release whose nodes, 5° apart, are too few for degree 36."""
    folder = tmp_path_factory.mktemp("failed")
    config = small_edition(folder, tide_system="zero_tide", spacing=300, grid_formats=[])
    done = build("--configfile", config, cwd=folder)
    assert done.returncode == 1, done.stderr
    return folder / "outputs" / "SMALL"


def status(release, clause):
    row = rf"<strong>{re.escape(clause)}</strong>.*?<td[^>]*>(.*?)</td>"
    return re.search(row, (release / "index.html").read_text("utf-8"), re.DOTALL)[1]


def test_a_requirement_whose_check_failed_is_not_met(failed):
    assert results(failed)["spline_between_nodes"]["status"] == "failed"
    assert status(failed, "6.5") == "not met"
    assert status(failed, "6.5.3") == "met"
    report = (failed / "index.html").read_text("utf-8")
    assert "FAILED" in report and "The checks passed" not in report
    first_screen = report.partition("<nav>")[0]
    assert "<strong>The two methods agree within 0.01 m</strong> (6.5)" in first_screen
    assert "Spline against synthesis at every node" in first_screen
    assert "cct" not in first_screen and "SMALL.zip" not in first_screen


def test_the_calculator_of_a_failed_release_says_so_and_claims_no_accuracy(failed):
    page = (failed / "calculator.html").read_text("utf-8")
    assert "Do not use these heights" in page and "(RMS) over the globe" not in page


def test_any_check_of_a_requirement_counts_and_one_not_measured_proves_nothing(failed):
    """No setting makes these checks fail, so their results are edited and the report made anew."""
    path = failed / "validation" / "results.json"
    stored = json.loads(path.read_text("utf-8"))
    edits = {"stated_conventions": "failed", "software_grid": "not measured"}
    for result in stored["checks"]:
        result["status"] = edits.get(result["check"], result["status"])
    path.write_text(json.dumps(stored))
    (failed / "index.html").unlink()
    assert build("--configfile", "small.yaml", cwd=failed.parents[1]).returncode == 1
    assert status(failed, "B.2, B.3") == "not met"
    assert status(failed, "6.5.6") == "not assessed"


def test_a_zero_tide_model_does_not_meet_the_requirement_to_be_tide_free(failed):
    assert status(failed, "4.2") == "not met"
    assert "The tide system is zero tide." in (failed / "index.html").read_text("utf-8")


def test_every_file_of_a_zero_tide_release_says_zero_tide(failed):
    def words(name):
        return " ".join(re.sub(r"<[^>]*>", " ", (failed / name).read_text("utf-8")).split())

    assert "Tide system zero tide" in words("index.html")
    assert "tide system: zero tide" in words("calculator.html")
    assert "tide_system zero tide" in words("coefficients/SMALL_coefficients.txt")
    assert words("grids/SMALL_geoid_height.txt").split()[6] == "ZERO_TIDE"
    with xr.open_dataset(failed / "grids" / "SMALL_geoid_height.nc") as grid:
        assert grid.attrs["tide_system"] == "zero_tide"
