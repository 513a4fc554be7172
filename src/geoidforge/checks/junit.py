"""The results of validation as JUnit XML for CI systems, without times so as to be reproducible."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from geoidforge.checks.results import Result, amount, complaint
from geoidforge.support.output import write_pieces
from geoidforge.support.program import printable

# The element that marks each status. A check that passed, or is only reported, has none.
_MARKS = {
    "failed": "failure",
    "not measured": "error",
    "known discrepancy": "skipped",
    "not applicable": "skipped",
}


def _counts(results: Sequence[Result]) -> dict[str, str]:
    marks = [_MARKS.get(result["status"]) for result in results]
    return {
        "tests": str(len(marks)),
        "failures": str(marks.count("failure")),
        "errors": str(marks.count("error")),
        "skipped": str(marks.count("skipped")),
    }


def _finding(result: Result) -> str:
    parts = [f"{result['title']}: {result['status']}"]
    if result["value"] is not None:
        parts.append(amount(result["value"], result["unit"]))
    if result["limit"] is not None:
        parts.append(f"limit {amount(result['limit'], result['unit'])}")
    return "; ".join(filter(None, [*parts, result["where"]]))


def write_junit(edition: str, results: Sequence[Result], path: Path) -> None:
    """XML cannot hold control characters, so users' words go through `printable`."""
    root = Element("testsuites", {"name": printable(edition), **_counts(results)})
    for suite in dict.fromkeys(result["suite"] for result in results):
        members = [result for result in results if result["suite"] == suite]
        name = printable(f"{edition}.{suite}")
        element = SubElement(root, "testsuite", {"name": name, **_counts(members)})
        for result in members:
            case = SubElement(element, "testcase", classname=name, name=printable(result["check"]))
            if mark := _MARKS.get(result["status"]):
                message = _finding(result) if mark == "skipped" else complaint(edition, result)
                SubElement(case, mark, message=printable(message))
            SubElement(case, "system-out").text = printable(_finding(result))
    ElementTree.indent(root)
    write_pieces(path, [ElementTree.tostring(root, "utf-8", xml_declaration=True), b"\n"])
