"""Tell which command wrote a folder's page. Only that command may replace the folder's files."""

import re
from collections.abc import Iterable
from pathlib import Path

from geoidforge.errors import InputError
from geoidforge.support.output import refuse_foreign

PAGE = "index.html"
_GENERATOR = re.compile(r'<meta name="generator" content="geoidforge (\w+)">')
# Early pages of format version 1 lack that tag. They are recognised by their head and title.
_FIRST_HEAD = '<link rel="icon" href="data:,">\n<title>'
_FIRST_TITLES = {
    "build": r"<h1>.* geoid release: technical report</h1>",
    "evaluate": r"<h1>Accuracy of .*</h1>",
    "compare": r"<h1>From .* to .*</h1>",
}


def _start_of_page(folder: Path) -> str:
    try:
        with (folder / PAGE).open("rb") as stream:
            return stream.read(1 << 20).decode(errors="replace")
    except OSError:
        return ""


def command_of(folder: Path) -> str | None:
    """Return the geoidforge command that wrote a folder's page, if any did."""
    page = _start_of_page(folder) if (folder / PAGE).is_file() else ""
    if stated := _GENERATOR.search(page):
        return stated[1]
    titled = (command for command, title in _FIRST_TITLES.items() if re.search(title, page))
    return next(titled, None) if _FIRST_HEAD in page else None


def files_of_page(folder: Path) -> set[str]:
    """Return the files written with a page: those that it links to, and accuracy.json."""
    referred = re.findall(r'(?:src|href)="(\w+\.\w+)"', _start_of_page(folder))
    return {PAGE, "accuracy.json", *referred}


def require_free_folder(folder: Path, command: str, names: Iterable[str]) -> set[str]:
    """Refuse a folder in which any of these files is not from an earlier run of the command.

    Returns the names of that run's files.
    """
    if (earlier := command_of(folder)) == "build":
        raise InputError(
            f"{folder} is a release, whose report would be lost. Choose another folder."
        )
    made = files_of_page(folder) if earlier == command else set()
    refuse_foreign([folder / name for name in names], lambda path: path.name in made, command)
    return made
