"""Run Great Expectations suites on the measured tables, and sum up each expectation."""

import json
import logging
import math
import os
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from geoidforge.checks.measurements import Measurements, Row
from geoidforge.checks.results import Result
from geoidforge.checks.suite_files import TABLES, Suite, read_suite
from geoidforge.errors import InputError
from geoidforge.support.locations import WORKFLOW

Record = dict[str, Any]


def shipped_suites(has_coefficients: bool = True) -> list[Suite]:
    folder = WORKFLOW / "validation" / "suites"
    own_folder = folder if has_coefficients else folder / "grid_release"
    paths = set(own_folder.glob("*.json"))
    if not paths:  # With nothing to check, any release would pass.
        raise InputError(
            f"the validation suites in {own_folder} are missing. Reinstall geoidforge."
        )
    paths.add(folder / "ground.json")
    return [read_suite(path) for path in sorted(paths)]


def judge(
    found: Measurements, own: Sequence[Suite] = (), has_coefficients: bool = True
) -> tuple[list[Result], list[Record]]:
    """Return a result for each expectation, and Great Expectations' record of each suite."""
    shipped = shipped_suites(has_coefficients)
    records, results = _validate(found, [*shipped, *own]), []
    for suite, record in zip([*shipped, *own], records, strict=True):
        for outcome in record["results"]:
            if suite in shipped:
                results.append(_shipped_result(suite, outcome, found))
            else:
                results.append(_producers_result(suite, outcome, found))
    return sorted(results, key=lambda result: result["suite"]), records


def _validate(found: Measurements, suites: Sequence[Suite]) -> list[Record]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    import great_expectations as gx
    import pandas
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    source, records = context.data_sources.add_pandas("release"), []
    batches = {
        name: source.add_dataframe_asset(name).add_batch_definition_whole_dataframe(name)
        for name in TABLES
    }
    for suite in suites:
        # The ids keep the results in the suite's order, and the same from run to run.
        numbered = enumerate(suite.content["expectations"], 1)
        listed = [each | {"id": str(UUID(int=number))} for number, each in numbered]
        try:
            loaded = gx.ExpectationSuite(str(suite.content["name"]), listed)
        except Exception as error:  # Great Expectations raises many unrelated classes.
            cause = " ".join(str(error).split())[:200].rstrip(".")
            raise InputError(f"{suite.path}: Great Expectations refuses it: {cause}.") from None
        if len(loaded.expectations) < len(listed):
            raise InputError(f"{suite.path} has an expectation that Great Expectations lacks.")
        table = pandas.DataFrame(found.tables.get(suite.table, []), columns=TABLES[suite.table])
        outcome = batches[suite.table].get_batch({"dataframe": table}).validate(loaded)
        record = _reproducible(outcome.to_json_dict())
        record["meta"] = {"great_expectations_version": gx.__version__, "table": suite.table}
        records.append(record)
    return records


def _reproducible(record: Record) -> Record:
    """Drop tracebacks, which contain local paths, and write infinity as text, as JSON has none."""
    record["results"].sort(key=lambda outcome: outcome["expectation_config"]["id"])
    for outcome in record["results"]:
        info = outcome["exception_info"] or {}
        causes = [info, *(each for each in info.values() if isinstance(each, dict))]
        message = next(filter(None, (each.get("exception_message") for each in causes)), None)
        outcome["exception_info"] = {
            "raised_exception": bool(message),
            "exception_traceback": None,
            "exception_message": message,
        }
    return json.loads(json.dumps(record), parse_constant=str)


def _result(section: str, check: str, outcome: Record) -> Result:
    expectation = outcome["expectation_config"]
    meta, limit = expectation.get("meta") or {}, expectation["kwargs"].get("max_value")
    return {
        "suite": section,
        "check": check,
        "title": str(meta.get("title") or expectation["type"].replace("_", " ").capitalize()),
        "expectation": expectation["type"],
        "status": "passed" if outcome["success"] else "failed",
        "value": None,
        "limit": limit if isinstance(limit, int | float) else None,
        "unit": str(meta.get("unit", "")),
        "where": "",
        "remedy": str(meta.get("remedy", "")),
    }


def _shipped_result(suite: Suite, outcome: Record, found: Measurements) -> Result:
    arguments, meta = (outcome["expectation_config"][key] for key in ("kwargs", "meta"))
    check, column = meta["check"], arguments.get("column") or arguments["column_B"]
    result = _result(suite.content["meta"]["section"], check, outcome)
    if reason := found.not_applicable.get(check):
        result.update({"status": "not applicable", "where": reason})
        return result
    if not outcome["result"].get("element_count"):  # An expectation on no rows succeeds.
        result["status"] = "not measured"
        return result
    rows = [row for row in found.tables[suite.table] if row.get("check", check) == check]
    worst = max(rows, key=lambda row: row[column] / (row.get("limit") or 1))
    result["value"], result["where"] = _finite(worst[column]), worst[meta.get("place", "place")]
    result["limit"] = worst.get("limit") or result["limit"]
    if outcome["success"]:
        result["status"] = meta.get("status", "passed")
    if "printed" in worst:
        result["cases"] = list(map(_case, rows if meta.get("itemized") else [worst]))
    return result


def _finite(value: object) -> float | None:
    return value if isinstance(value, int | float) and math.isfinite(value) else None


def _case(row: Row) -> Row:
    texts = {key: row[key] for key in ("printed", "computed", "difference")}
    return {"value": _finite(row["half_units"]), "where": row["place"], **texts}


def _producers_result(suite: Suite, outcome: Record, found: Measurements) -> Result:
    expectation, details, name = outcome["expectation_config"], outcome["result"], suite.path.name
    number = UUID(expectation["id"]).int
    check = (expectation.get("meta") or {}).get("check") or f"{name}, expectation {number}"
    result = _result(f"suite {suite.content['name']}", str(check), outcome)
    result["remedy"] = result["remedy"] or f"The expectation is in {name}."
    result["where"] = f"the table {suite.table}"
    rows, column = found.tables.get(suite.table), expectation["kwargs"].get("column")
    if cause := outcome["exception_info"]["exception_message"]:
        raise InputError(f"{suite.path}: expectation {number} cannot be run: {cause}")
    if not rows or details.get("element_count") == details.get("missing_count", -1):
        result["status"] = "not measured"
    elif indices := details.get("partial_unexpected_index_list"):
        row = rows[indices[0]]
        place = row.get(f"{str(column).removesuffix('_error')}_place", row["place"])
        result["value"], result["where"] = _finite(row.get(column or "")), place
    else:
        result["value"] = _finite(details.get("observed_value"))
    return result
