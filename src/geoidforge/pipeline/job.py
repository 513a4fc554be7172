"""Run one of the programs in scripts/."""

import json
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from geoidforge.pipeline.lock import join_build
from geoidforge.pipeline.messages import post
from geoidforge.support.parallel import cores, limit_libraries, tune_memory
from geoidforge.support.program import listeners, run_program

# What a settings file holds. Asking for a setting that it lacks raises KeyError.
JobSettings = dict[str, Any]
Reader = Callable[[str], object]


def json_file(name: str) -> Any:
    return json.loads(Path(name).read_bytes())


def optional(read: Reader) -> dict[str, Any]:
    return {"type": read, "nargs": "?"}


def many(read: Reader) -> dict[str, Any]:
    return {"type": read, "nargs": "*"}


def run_job(main: Callable[..., None], **arguments: Reader | dict[str, Any]) -> NoReturn:
    """Call `main` with the command's --NAME options, each passed through its reader."""
    parser = ArgumentParser(allow_abbrev=False)
    for name, how in arguments.items():
        options = how if isinstance(how, dict) else {"type": how}
        parser.add_argument(f"--{name}", required=True, **options)

    def work() -> None:
        join_build()
        tune_memory()
        limit_libraries(str(cores()))
        main(**vars(parser.parse_args()))

    listeners.append(post)
    sys.exit(run_program(work))
