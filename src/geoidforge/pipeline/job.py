"""Run one of the programs in scripts/."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geoidforge.pipeline.lock import join_build
from geoidforge.pipeline.messages import post
from geoidforge.support.parallel import cores, limit_libraries, tune_memory
from geoidforge.support.program import reporting

# What a settings file holds. Asking for a setting that it lacks raises KeyError.
JobSettings = dict[str, Any]
Reader = Callable[[str], object]


def json_file(name: str) -> Any:
    return json.loads(Path(name).read_bytes())


def optional(read: Reader) -> dict[str, Any]:
    return {"type": read, "nargs": "?"}


def many(read: Reader) -> dict[str, Any]:
    return {"type": read, "nargs": "*"}


@contextmanager
def job(**arguments: Reader | dict[str, Any]) -> Iterator[Namespace]:
    """Parse the script's --NAME options, each with its reader, and report errors to the build."""
    parser = ArgumentParser(allow_abbrev=False)
    for name, how in arguments.items():
        options = how if isinstance(how, dict) else {"type": how}
        parser.add_argument(f"--{name}", required=True, **options)
    with reporting(post):
        join_build()
        tune_memory()
        limit_libraries(str(cores()))
        yield parser.parse_args()
