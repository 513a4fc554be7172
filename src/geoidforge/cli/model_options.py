"""The options that are also keys of an edition.

editions/settings.py declares them. They are read here from the schema that is generated from it,
because importing pydantic would slow down every command that needs no model.
"""

import json
from argparse import ArgumentParser
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from geoidforge.support.locations import WORKFLOW

if TYPE_CHECKING:
    from geoidforge.editions.settings import EditionSettings


def _declared_options() -> dict[str, dict[str, Any]]:
    schema = json.loads((WORKFLOW / "config" / "config.schema.json").read_bytes())
    keys = schema["$defs"]["EditionSettings"]["properties"]
    return {key: about for key, about in keys.items() if "x-option" in about}


MODEL_OPTIONS = _declared_options()


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


def add_model_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("model options")
    for key, about in MODEL_OPTIONS.items():
        sentence = about["description"].removesuffix(".")
        meaning = sentence[0].lower() + sentence[1:]
        names = tuple(about["x-option"].split())
        count = len(names) if len(names) > 1 else None
        group.add_argument(flag_of(key), nargs=count, metavar=names, help=meaning)


def given_options(parsed: Mapping[str, Any], *more: str) -> "EditionSettings":
    """Check the model options, and any `more` options that are also keys of an edition."""
    from geoidforge.editions.settings import EditionSettings
    from geoidforge.editions.yaml_file import checked

    given = {key: parsed[key] for key in (*MODEL_OPTIONS, *more) if parsed.get(key) is not None}
    return checked(EditionSettings, given, lambda path: flag_of(path[0]) if path else "the options")
