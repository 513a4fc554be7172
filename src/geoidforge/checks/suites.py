"""Judge measurements by the Great Expectations suites in validation/suites.

Each expectation names in its `meta` the check whose rows it is given.
"""

import json
import logging
import os
from typing import Any

from geoidforge.checks.measurements import Measurements, Row
from geoidforge.checks.results import Result
from geoidforge.support.locations import WORKFLOW

# Row expectations pass on an empty table, and range checks skip nulls.
_GUARDS = (
    {"type": "expect_table_row_count_to_be_between", "kwargs": {"min_value": 1}},
    {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "value"}},
)


def judge(found: Measurements) -> list[Result]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    import great_expectations as gx
    import pandas
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("release").add_dataframe_asset("measurements")
    tables = asset.add_batch_definition_whole_dataframe("check")

    def holds(expectation: dict[str, Any], rows: list[Row]) -> bool:
        table = pandas.DataFrame(rows, columns=["value", "where", "limit"])
        table = table.astype({"value": float, "limit": float})
        # Keyed by type: an expectation that is one of the guards is given once.
        wanted = {each["type"]: dict(each) for each in (*_GUARDS, expectation)}
        suite = gx.ExpectationSuite(name="check", expectations=list(wanted.values()))
        return bool(tables.get_batch({"dataframe": table}).validate(suite).success)

    results, unjudged = [], set(found)
    for path in sorted(WORKFLOW.glob("validation/suites/*.json")):
        suite = json.loads(path.read_text(encoding="utf-8"))
        for expectation in suite["expectations"]:
            check = expectation["meta"]["check"]
            unjudged.discard(check)
            rows = found.get(check)
            passed = isinstance(rows, list) and holds(expectation, rows)
            results.append(_result(suite["name"], expectation, rows, passed))
    assert not unjudged, f"no suite judges {unjudged}"
    return results


def _severity(row: Row) -> float:
    if row["value"] is None:
        return float("inf")
    return row["value"] / row["limit"] if "limit" in row else row["value"]


def _result(
    suite: str, expectation: dict[str, Any], rows: list[Row] | str | None, passed: bool
) -> Result:
    meta = expectation["meta"]
    result: Result = {
        "suite": suite,
        "check": meta["check"],
        "title": meta["title"],
        "expectation": expectation["type"],
        "status": "not measured",
        "value": None,
        "limit": expectation["kwargs"].get("max_value"),
        "unit": meta.get("unit", ""),
        "where": "",
        "remedy": meta.get("remedy", ""),
    }
    if isinstance(rows, str):
        result.update({"status": "not applicable", "where": rows})
    elif rows:
        worst = max(rows, key=_severity)
        result["status"] = meta.get("status", "passed") if passed else "failed"
        result["value"], result["where"] = worst["value"], worst["where"]
        result["limit"] = worst.get("limit", result["limit"])
        if meta.get("itemized"):
            result["cases"] = rows
        elif "printed" in worst:
            result["cases"] = [worst]
    return result
