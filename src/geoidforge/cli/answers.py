"""Compute at the point or the list that a command names, and write the results."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geoidforge.cli.where import Where
from geoidforge.errors import InputError, excerpt, notice
from geoidforge.formats.tables.columns import Column
from geoidforge.formats.tables.point_columns import PointColumns, unit_column
from geoidforge.formats.text.angles import refuse_thousands
from geoidforge.formats.text.position_forms import as_geodetic, typed_position
from geoidforge.operations.point_lists import ROLES, GivenPoints, PointTask, compute_list
from geoidforge.support.arrays import Floats, coordinates, describe_place
from geoidforge.wgs84.ellipsoid import WGS84

# Makes the output for one point from its results as text, and whether it had a height.
Show = Callable[[dict[str, str], bool], str]
_LABEL = "the point"


def answer(where: Where, task: PointTask, show: Show | None = None) -> None:
    if where.files[1:]:
        raise InputError("give one list at a time. Only geoidforge height takes several files.")
    if where.files:
        compute_list(task, where.files[0], where.output, where.options)
    elif where.output:
        raise InputError("-o goes with a file of points.")
    else:
        _answer_point(where, task, show)


def _typed_parts(where: Where, task: PointTask) -> dict[str, str]:
    """Return the words of a point by their roles."""
    words = [word.rstrip(",").strip() for word in where.point]
    if re.fullmatch(r"[-+]?\d+\.\d+,[-+]?\d+\.\d+", words[0]):  # as copied from a web map
        words[:1] = words[0].split(",")
    needs_height = bool(task.height and not task.height_is_optional)
    if parts := typed_position(words, where.options.form, needs_height):
        if needs_height and not parts.keys() & {"height", "z"}:
            raise InputError("the height is missing after the position.")
        task.require_right_height(parts, where.options.columns.height_unit)
        return parts
    if not (3 if needs_height else 2) <= len(words) <= 3:
        form = "LAT LON HEIGHT" if needs_height else "LAT LON [HEIGHT]"
        raise InputError(f"a point is {form}, not {excerpt(' '.join(words))}.")
    return dict(zip(ROLES, words, strict=False))


def _column(role: str, wanted: PointColumns) -> Column:
    if role not in ROLES:
        return Column(0)
    unit = wanted.height_unit if role == "height" else wanted.angle_unit
    column = unit_column(role, 0, "", unit, "")
    return column if unit or role == "height" else replace(column, factor=wanted.crs_angle)


def _typed_value(role: str, word: str, column: Column) -> np.ndarray:
    if role in ("mgrs", "zone"):
        return np.array([word])
    try:
        return np.array([column.value(word, role)])
    except ValueError as error:
        raise InputError(f"{error}{'' if str(error).endswith('?') else '.'}") from None


def _geodetic(parts: dict[str, str], wanted: PointColumns) -> list[Floats]:
    """Return latitude and longitude, and the height if there is one."""
    values = {role: _typed_value(role, word, _column(role, wanted)) for role, word in parts.items()}
    if "latitude" not in parts:
        values = as_geodetic(wanted.local_ellipsoid or WGS84, values)
    return list(values.values())


def _geodetic_in_crs(parts: dict[str, str], wanted: PointColumns) -> list[Floats]:
    from geoidforge.formats.tables import list_statements, list_systems

    stated = list_statements.of_crs_option(wanted)
    wanted = list_statements.with_height_unit(wanted, stated, _LABEL)
    if not (crs := next((each.positions for each in stated if each.positions), None)):
        return _geodetic(parts, wanted)
    if crs.is_projected or "latitude" not in parts:
        raise InputError(
            "this --crs goes with a list; one point is given by latitude and longitude. For its "
            "height system alone, write it as in --crs +5773."
        )
    given = _geodetic(parts, list_systems.columns_in(crs, wanted))
    values = dict(zip(ROLES, given, strict=False))
    return list(list_systems.to_geodetic(crs, wanted, _LABEL)(values, None).values())


def _answer_point(where: Where, task: PointTask, show: Show | None) -> None:
    parts, wanted = _typed_parts(where, task), task.columns(where.options)
    try:
        refuse_thousands(parts.get("height", ""), (parts[r] for r in parts if r != "height"))
    except ValueError as error:
        raise InputError(f"{error}.") from None
    given = _geodetic_in_crs(parts, wanted) if wanted.crs else _geodetic(parts, wanted)
    point, has_height = coordinates(*given), len(given) == 3
    statements = []
    if task.settles_heights and "z" in parts:
        from geoidforge.formats.tables.list_statements import GEOCENTRIC

        statements.append(GEOCENTRIC)
    prepared = task.prepare(GivenPoints(_LABEL, statements))
    if task.settles_heights and "height" in parts:
        column = Column(0, "height").scaled(prepared.to_upward_metres)
        point = (*point[:2], _typed_value("height", parts["height"], column))
    results = [values[0] for values in prepared.compute(*point)]
    if task.without_height and not has_height:
        notice(task.without_height)
    decimals = task.decimals(where.options.decimals)
    words = {
        name: value if isinstance(value, str) else f"{value:z.{places}f}"
        for name, value, places in zip(task.names, results, decimals, strict=True)
    }
    if show:
        words["place"] = describe_place(results[0], results[1], decimals[0])
        print(show(words, has_height))
    else:
        numbers = (word for word in words.values() if word != "nan")
        print(describe_place(point[0][0], point[1][0]), *numbers)
