"""The options for ground data, which `evaluate`, `fit` and `means` share."""

from argparse import ArgumentParser
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from geoidforge.cli.model_options import flag_of
from geoidforge.cli.sources import add_model
from geoidforge.cli.where import stated_columns
from geoidforge.editions.evaluation_keys import GroundOptions
from geoidforge.editions.yaml_file import checked
from geoidforge.formats.tables.titles import GRAVITY_UNITS
from geoidforge.grid.grid import METHODS

Options = TypeVar("Options", bound=GroundOptions)
SEVERAL_FILES: dict[str, Any] = {"type": Path, "nargs": "+", "action": "extend", "metavar": "FILE"}


def add_base(parser: ArgumentParser) -> None:
    """Add what `GeoidChoice` reads."""
    add_model(parser, required=False)
    add = parser.add_argument_group("a grid in place of a model").add_argument
    add("--grid", type=Path, metavar="FILE", help="a geoid grid, or a release")
    add(
        "--method",
        choices=METHODS,
        help="how to interpolate (default: as the grid states; else spline in a model's grid, "
        "and bilinear in any other)",
    )


def add_levelling(parser: ArgumentParser, required: bool) -> None:
    add = parser.add_argument_group("bench marks").add_argument
    add("--levelling", required=required, help="lists of h and H, or of h - H", **SEVERAL_FILES)
    add("--normal-heights", action="store_true", help="the levelled heights are normal heights")
    add("--ellipsoid-tide-system", metavar="NAME", help="h's tide system (default: the model's)")
    add("--levelled-tide-system", metavar="NAME", help="H's tide system (default: the model's)")


def add_gravity_options(add: Callable[..., object]) -> None:
    """`add` is the `add_argument` of a group."""
    add(
        "--atmosphere",
        choices=("add", "omit"),
        help="the atmospheric correction (default: added to gravity, but not to anomalies)",
    )
    add("--gravity-unit", type=str.lower, choices=GRAVITY_UNITS, help="default: mgal")


def given_keys(
    section: type[Options],
    parsed: Mapping[str, Any],
    roles: Sequence[str],
    without: Collection[str] = (),
) -> Options:
    """Check the options that are keys of the section. `roles` are those of the column options."""
    keys = section.model_fields.keys() - without
    given = {key: value for key, value in parsed.items() if key in keys and value not in (None, "")}
    given["columns"] = stated_columns(parsed, roles).named
    return checked(section, given, lambda path: flag_of(path[0]) if path else "the options")
