"""Choose the command, and import only that one."""

import argparse
import glob
import io
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.support.parallel import limit_libraries, tune_memory, using_cores
from geoidforge.support.program import reporting
from geoidforge.version import __version__

# Each has a module NAME_command here, with a docstring for its help, `add_arguments` and `run`.
COMMANDS = {
    "build": "build and validate the release of an edition",
    "verify": "check a release's archive",
    "compare": "say how two releases or grids differ",
    "geoid": "geoid heights at points",
    "height": "convert between ellipsoid and orthometric heights",
    "gravity": "anomalies, deflections and gradients at points",
    "grid": "write a grid from a model",
    "datum": "transform points between geodetic datums",
    "fit-datum": "derive a datum's transformation from stations",
    "convert": "write a model's coefficients, or a grid, in another format",
    "evaluate": "assess the accuracy of a model or a grid",
    "fit": "fit a model or a grid to GNSS/levelling",
    "means": "form block means of anomalies from gravity stations",
    "estimate": "estimate a model from observations",
}


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _protect_negative_values(words: list[str]) -> list[str]:
    """Put a space or `=` before -1e-3 or -90:13, which argparse would read as options."""
    protected: list[str] = []
    for word in words:
        if not re.match(r"-[\d.]", word):
            protected.append(word)
        elif re.search("[a-cf-ln-rt-z]", word) and protected and protected[-1].startswith("-"):
            protected[-1] += f"={word}"  # a file's name
        else:
            protected.append(f" {word}")
    return protected


def _expand_wildcards(words: list[str]) -> list[str]:
    """Expand * and ? as a POSIX shell does. Windows' shells leave that to the program."""
    expanded = []
    for word in words:
        is_pattern = ("*" in word or "?" in word) and not word.startswith("-")
        pattern = word.replace("[", "[[]")  # On Windows, brackets are ordinary characters.
        matches = sorted(glob.glob(pattern)) if is_pattern else []  # noqa: PTH207 (it may be absolute)
        expanded += matches or [word]
    return expanded


def _write_as_on_linux() -> None:
    """Write redirected output as UTF-8 with LF. Windows' code pages lack symbols such as ′."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _overview() -> Parser:
    commands = "\n".join(f"  {name:11}{summary}" for name, summary in COMMANDS.items())
    parser = Parser(
        prog="geoidforge",
        usage="geoidforge COMMAND [ARGUMENTS]",
        description=f"Geoids from an Earth Gravitational Model.\n\ncommands:\n{commands}",
        epilog="Each command has its own --help.\n"
        "Exit status: 0 done, 1 a check failed, 2 bad input or usage.",
    )
    parser.add_argument("--version", action="version", version=f"geoidforge {__version__}")
    return parser


def _run(words: list[str]) -> None:
    if not words or words[0].startswith("-"):
        _overview().parse_args(words)
        raise InputError(f"a command is needed: {', '.join(COMMANDS)}. See geoidforge --help.")
    name, *words = words
    if name not in COMMANDS:
        raise InputError(f"{excerpt(name)} is not a command. {suggestion(name, COMMANDS)}")
    if "--cores" in words[:-1]:
        limit_libraries(words[words.index("--cores") + 1])
    command = import_module(f"geoidforge.cli.{name.replace('-', '_')}_command")
    summary, _, examples = str(command.__doc__).partition("\nexamples:")
    parser = Parser(prog=f"geoidforge {name}", description=summary, epilog=f"examples:{examples}")
    command.add_arguments(parser)
    parser.add_argument("--cores", type=int, metavar="N", help="use at most N cores (default: all)")
    cut = words.index("--") if "--" in words else len(words)
    words, after = words[:cut], words[cut + 1 :]
    if name == "build":
        parser.set_defaults(snakemake=after)
    else:
        words += after
    arguments = parser.parse_intermixed_args(_protect_negative_values(words))
    tune_memory()
    with using_cores(arguments.cores):
        command.run(arguments)


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    if sys.platform == "win32":
        _write_as_on_linux()
        words = _expand_wildcards(words)
    with reporting():
        _run(words)
    return 0
