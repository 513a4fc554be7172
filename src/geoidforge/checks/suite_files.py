"""The suites' files, and the tables that they may run on. docs/validation.md has each column."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.formats.text.lines import open_text
from geoidforge.support.limits import MAX_EXPECTATIONS

_COLUMNS = {
    "bands": "north south place points points_left_out spline_error spline_place bilinear_error "
    "bilinear_place random_error random_place",
    "nodes": "latitude longitude place geoid_height synthesis_error grid_error",
    "published_points": "latitude longitude place published error limit",
    "quantities": "check quantity place size relative_error",
    "degrees": "degree place rms sigma zonal kaula_ratio",
    "model": "place max_degree gm radius height_offset commission_error accuracy_is_required",
    "printed_cases": "check place printed computed difference half_units",
    "ground": "check file place count mean sd leave_one_out_rms limit",
    "files": "check file place faults",
    "differences": "check file place error limit",
}
TABLES = {table: columns.split() for table, columns in _COLUMNS.items()}
# pandas would run any Python in a condition, and a suite can come from a stranger's archive.
_CONDITION_WORD = (
    r"""\s+|[-<>=!&|(),\[\]]|\d[\d.]*(e-?\d+)?|"[\w .-]*"|'[\w .-]*'|\.notnull\(\)"""
    r"|\b(and|or|not|in|col|True|False|{columns})\b"
)


@dataclass(frozen=True)
class Suite:
    path: Path
    table: str
    content: dict[str, Any]  # as Great Expectations writes it


def _columns_in(part: object) -> Iterator[str]:
    for key, value in part.items() if isinstance(part, dict) else ():
        if key in ("column", "column_A", "column_B"):
            yield str(value.get("name") if isinstance(value, dict) else value)
        elif key in ("row_condition", "conditions"):
            for each in value if isinstance(value, list) else [value]:
                yield from _columns_in(each)


def _is_comparison(condition: object, table: str) -> bool:
    if isinstance(condition, dict):
        kinds = ("comparison", "nullity", "and", "or")
        parts = condition.get("conditions") or []
        if condition.get("type") not in kinds or not isinstance(parts, list):
            return False
        return all(_is_comparison(part, table) for part in parts)
    words = _CONDITION_WORD.format(columns="|".join(TABLES[table]))
    return not re.sub(words, "", str(condition or ""))


def read_suite(path: Path) -> Suite:
    with open_text(path) as text:
        written = text.read()
    try:
        content = json.loads(written)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply, or has too long a number.") from None
    try:
        content["name"], content["meta"] = (
            content.get("name") or path.stem,
            content.get("meta") or {},
        )
        arguments = [dict(each["kwargs"]) for each in content["expectations"] if each["type"]]
        table = content["meta"].get("table")
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is not a suite: it needs a list `expectations`, each with a type and kwargs."
        ) from None
    if len(arguments) > MAX_EXPECTATIONS:
        raise InputError(f"{path} has more than {MAX_EXPECTATIONS:,} expectations.")
    columns = {name for each in arguments for name in _columns_in(each)}
    fitting = [name for name in TABLES if columns <= set(TABLES[name])]
    table = str(table or (fitting[0] if len(fitting) == 1 else content["name"]))
    if table not in TABLES:
        raise InputError(
            f'{path} does not name a table that it can run on. Add "meta": {{"table": NAME}} with '
            f"one of {', '.join(TABLES)}."
        )
    for name in sorted(columns - set(TABLES[table])):
        hint = suggestion(name, TABLES[table])
        raise InputError(f"{path}: the table {table} has no column {excerpt(name)}. {hint}")
    if not all(_is_comparison(each.get("row_condition"), table) for each in arguments):
        raise InputError(f"{path}: a row_condition may only compare columns with plain values.")
    return Suite(path, table, content)
