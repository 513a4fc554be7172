"""The versions of the installed libraries, on which a result depends as it does on its inputs."""

import platform
import re
from functools import cache
from importlib.metadata import distribution, version

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from geoidforge.support.locations import WORKFLOW
from geoidforge.support.own_files import project

REQUIREMENTS, HASHED_REQUIREMENTS = "requirements.txt", "requirements-with-hashes.txt"


@cache
def library_versions() -> dict[str, str]:
    """Return the versions of the libraries that geoidforge depends on."""
    names = sorted((Requirement(line).name for line in project()["dependencies"]), key=str.lower)
    return {name: version(name) for name in names}


def _installed_pins() -> list[str]:
    """Return name==version for every direct and indirect dependency of geoidforge."""
    pins, seen, pending = set(), set(), list(map(Requirement, project()["dependencies"]))
    while pending:
        wanted = pending.pop()
        name = canonicalize_name(wanted.name)
        for extra in {"", *wanted.extras}:
            if (name, extra) in seen:
                continue
            seen.add((name, extra))
            found = distribution(name)
            pins.add(f"{name}=={found.version}")
            for needed in map(Requirement, found.requires or ()):
                if not needed.marker or needed.marker.evaluate({"extra": extra}):
                    pending.append(needed)
    return sorted(pins)


def _locked_hashes() -> dict[str, list[str]]:
    lock = (WORKFLOW / "requirements" / "base.txt").read_text("utf-8").replace("\\\n", " ")
    entries = (line for line in lock.splitlines() if "--hash" in line)
    return {line.split()[0]: re.findall(r"--hash=\S+", line) for line in entries}


def requirement_files() -> dict[str, str]:
    """Return pip's requirement files as {name: content}, in the order of installation.

    Hashes are known for the versions in geoidforge's own lock file. pip needs hashes for all of a
    file's packages or for none, so if only some are known, those packages get a separate file.
    """
    pins, hashes = _installed_pins(), _locked_hashes()
    heading = (
        f"# Python {platform.python_version()}\n"
        "# Take geoidforge itself from the wheel beside this file, never from a package index.\n"
    )
    hashed = [" \\\n    ".join([pin, *hashes[pin]]) for pin in pins if pin in hashes]
    if len(hashed) == len(pins):
        files = {REQUIREMENTS: hashed}
    else:
        files = {HASHED_REQUIREMENTS: hashed, REQUIREMENTS: pins}
    return {name: heading + "\n".join([*lines, ""]) for name, lines in files.items() if lines}
