"""The results of validation as a release stores them, and the gate that stops a failed build."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from geoidforge.errors import CheckFailedError
from geoidforge.support.output import write_json

# A check that could not be measured stops a release just as one that failed.
STOPS = ("failed", "not measured")


class Result(TypedDict):
    suite: str
    check: str
    title: str
    expectation: str
    status: str  # "passed", "reported", "known discrepancy", "not applicable", or one of STOPS
    value: float | None
    limit: float | None
    unit: str
    where: str
    remedy: str
    cases: NotRequired[list[dict[str, Any]]]


def write_results(edition: str, results: Sequence[Result], path: Path) -> None:
    passed = bool(results) and not any(result["status"] in STOPS for result in results)
    write_json(path, {"edition": edition, "success": passed, "checks": results})


def read_results(path: Path) -> list[Result]:
    return json.loads(path.read_text(encoding="utf-8"))["checks"]


def amount(value: float | None, unit: str) -> str:
    if value is None:
        return "not a number"
    if unit == "m" and abs(value) < 0.1:
        return "under 0.001 mm" if 0 < abs(value) < 1e-6 else f"{value * 1000:.3g} mm"
    return f"{value:.4g} {unit}".strip()


def complaint(edition: str, result: Result) -> str:
    found = result["where"]
    if result["status"] == "not measured":
        found = "it could not be measured"
    elif result["value"] is None and not result.get("cases"):
        found = f"it does not hold for {found}"
    elif case := next((c for c in result.get("cases", []) if c["where"] == found), None):
        found = f"{found} is {case['computed']}, where the document prints {case['printed']}"
    elif result["unit"] != "faults":
        found = f"{amount(result['value'], result['unit'])} at {found}"
        if result["limit"] is not None:
            found += f", where the limit is {amount(result['limit'], result['unit'])}"
    return f"{edition}: {result['check']} ({result['title']}): {found}. {result['remedy']}"


def require_passed(edition: str, results: Sequence[Result], archive: Path | None = None) -> None:
    outcome = []
    if archive and archive.exists():
        outcome = [
            f"{edition}: no new archive was made. {archive.name} is the earlier one, left as it "
            "was; the files in the release's folder are this failed build's."
        ]
    for status in STOPS:  # Report failures first: they are the likely cause of anything unmeasured.
        if stopping := [result for result in results if result["status"] == status]:
            raise CheckFailedError(*(complaint(edition, result) for result in stopping), *outcome)
