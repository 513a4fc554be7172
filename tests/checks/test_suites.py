"""Great Expectations' own results, and a producer's suites."""

import json
import re
import shutil

import pytest
from support import ROOT, build, in_work, results, small_edition, written

from geoidforge.checks.measurements import Measurements
from geoidforge.checks.suite_files import TABLES, read_suite
from geoidforge.checks.suites import judge
from geoidforge.errors import InputError


def suite(folder, kind="expect_column_values_to_be_between", table=None, **arguments):
    content = {"name": "ours", "expectations": [{"type": kind, "kwargs": arguments}]}
    return written(folder / "ours.json", json.dumps(content | {"meta": {"table": table}}))


@pytest.fixture
def measured(releases):
    return Measurements.read(sorted(in_work(releases / "EGM96").glob("measured_*.json")))


def test_the_release_keeps_results_that_great_expectations_loads(releases):
    from great_expectations.core.expectation_validation_result import (
        ExpectationSuiteValidationResultSchema,
    )

    records = json.loads(
        (releases / "EGM96" / "validation" / "great_expectations.json").read_text()
    )
    loaded = {
        each["suite_name"]: ExpectationSuiteValidationResultSchema().load(each) for each in records
    }
    assert set(loaded) == set(TABLES) and all(each.success for each in loaded.values())
    assert loaded["degrees"].results[0].result["element_count"] == 359
    assert sum(len(each.results) for each in loaded.values()) == len(results(releases / "EGM96"))


def test_the_tables_have_the_columns_that_the_manual_names(measured):
    manual = (ROOT / "docs" / "validation.md").read_text()
    for table, columns in TABLES.items():
        (line,) = re.findall(rf"(?m)^\| `{table}` \|.*", manual)
        assert all(f"`{column}`" in line for column in columns if column != "place")
        assert all(set(row) <= set(columns) for row in measured.tables.get(table, []))


@pytest.mark.parametrize(
    "arguments, status, where",
    [
        ({"column": "kaula_ratio", "max_value": 3}, "passed", "the table degrees"),
        ({"column": "sigma", "min_value": 0.001}, "failed", "degree 2"),
        (
            {
                "column": "rms",
                "max_value": 18.5,
                "row_condition": "degree > 2",
                "condition_parser": "pandas",
            },
            "failed",
            "degree 3",
        ),
        (
            {"kind": "expect_column_max_to_be_between", "column": "degree", "min_value": 361},
            "failed",
            "the table degrees",
        ),
        ({"column": "relative_error", "max_value": 1}, "not measured", "the table quantities"),
    ],
)
def test_a_producers_expectation_is_judged_on_its_table(
    measured, tmp_path, arguments, status, where
):
    result = judge(measured, [read_suite(suite(tmp_path, **arguments))])[0][-1]
    assert (result["suite"], result["status"], result["where"]) == ("suite ours", status, where)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"column": "rsm", "table": "degrees"}, "Did you mean rms"),
        ({"column": "place"}, "does not name a table"),
        ({"column": "rms", "row_condition": "@os.system('x')"}, "row_condition"),
        ({"column": "rms", "kind": "expect_miracles"}, "ours.json"),
        ({"column": "rms", "maximum": 1}, "ours.json"),
    ],
)
def test_a_wrong_suite_is_bad_input(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        judge(Measurements(), [read_suite(suite(tmp_path, **arguments))])


@pytest.mark.slow
def test_a_producers_suite_gates_the_release(tmp_path):
    suite(tmp_path, column="spline_error", max_value=1e-5)
    config = small_edition(tmp_path, max_degree=4, suites="ours.json", grid_formats=[])
    done = build("--configfile", config, cwd=tmp_path)
    assert done.returncode == 1 and "ours.json" in done.stderr, done.stderr
    assert not (tmp_path / "outputs" / "SMALL.zip").exists()


@pytest.mark.parametrize("has_coefficients", [True, False])
def test_an_install_without_its_suites_passes_no_release(has_coefficients, tmp_path, monkeypatch):
    folder = tmp_path / "validation" / "suites"
    folder.mkdir(parents=True)
    if not has_coefficients:
        shutil.copy(ROOT / "validation" / "suites" / "ground.json", folder)
    monkeypatch.setattr("geoidforge.checks.suites.WORKFLOW", tmp_path)
    with pytest.raises(InputError, match=r"suites in .* are missing"):
        judge(Measurements.read([]), has_coefficients=has_coefficients)
