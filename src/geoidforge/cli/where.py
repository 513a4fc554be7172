"""The options that say where to compute: one point, or a file of them."""

import os
import re
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from geoidforge.errors import InputError
from geoidforge.formats.tables.point_columns import AXES, PointColumns, option
from geoidforge.formats.tables.titles import ANGLE_UNITS, HEIGHT_UNITS
from geoidforge.formats.text.position_forms import FORMS
from geoidforge.operations.point_lists import ROLES, PointOptions


def add_list_options(parser: ArgumentParser, roles: Sequence[str], has_crs: bool = True) -> None:
    add = parser.add_argument_group("how a list is read").add_argument
    for role in roles:
        parts = "; for degrees, minutes and seconds, such as 2,3,4" if role in AXES else ""
        add(option(role), metavar="NAME", help=f"the column's title or number{parts}")
    add("--height-unit", choices=HEIGHT_UNITS, help="usft is the US survey foot")
    add("--angle-unit", choices=ANGLE_UNITS, help="dms is DD.MMSS")
    if has_crs:
        add("--crs", help="the reference system of the positions, such as EPSG:32632")
    add("--encoding", metavar="NAME", help="the code page, if not Unicode or cp1252")


def add_where(parser: ArgumentParser, place: str, roles: Sequence[str] = ROLES) -> None:
    add = parser.add_argument
    add(
        "point",
        nargs="*",
        metavar=f"{place} | FILE",
        help="one point in degrees and metres, or a file. MGRS or UTM may stand for LAT LON",
    )
    add("--given", choices=FORMS, help="the form of the positions, where it is not evident")
    add("--points", type=Path, metavar="FILE|-", help="a list of points, as text or .xlsx")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="where to write the result of a file (default: standard output)",
    )
    add(
        "--decimals",
        type=int,
        choices=range(16),
        default=3,
        metavar="N",
        help="the number of decimals in the results (default: 3)",
    )
    add(
        "--outside",
        choices=("error", "empty"),
        default="error",
        help="what a point gets where a grid or a datum has no value (default: error)",
    )
    add_list_options(parser, roles)


def stated_columns(parsed: Mapping[str, Any], roles: Sequence[str]) -> PointColumns:
    """Read the options that `add_list_options` added for these roles."""
    return PointColumns(
        named={role: name for role in roles if (name := parsed[f"{role}_column"])},
        crs=parsed["crs"],
        height_unit=parsed["height_unit"],
        angle_unit=parsed["angle_unit"],
    )


@dataclass(frozen=True)
class Where:
    """One typed point, or else files."""

    point: Sequence[str]
    files: Sequence[Path]
    output: Path | None
    is_output_a_folder: bool
    options: PointOptions

    @classmethod
    def read(cls, parsed: Mapping[str, Any], roles: Sequence[str] = ROLES) -> Self:
        """Read the options that `add_where` added."""
        point, listed = parsed["point"], parsed["points"]
        if bool(point) == (listed is not None):
            raise InputError(
                "give either one point, as LAT LON, or a list, as FILE or --points FILE."
            )
        files = [listed] if listed else []
        if _are_files([word.strip() for word in point]):
            point, files = [], [Path(word.strip()) for word in point]
        options = PointOptions(
            stated_columns(parsed, roles),
            encoding=parsed["encoding"],
            form=parsed["given"],
            decimals=parsed["decimals"],
            allow_gaps=parsed["outside"] == "empty",
        )
        output = Path(parsed["output"]) if parsed["output"] else None
        is_folder = bool(output and (parsed["output"].endswith(("/", os.sep)) or output.is_dir()))
        return cls(point, files, output, is_folder, options)


def _are_files(words: Sequence[str]) -> bool:
    """Several numbers are a point, even if there are files of those names."""
    if len(words) > 1 and any(re.fullmatch(r"(?i)[-+]?[\d.,]+[NSEW]?", word) for word in words):
        return False
    return bool(words) and all(
        word == "-" or Path(word).suffix[1:2].isalpha() or os.path.lexists(word) for word in words
    )
