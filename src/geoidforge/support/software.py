"""Which software is running: that decides a result as much as the inputs do."""

import hashlib
import re
from functools import cache

from geoidforge.support.locations import PACKAGE, WORKFLOW


@cache
def own_code_digest() -> str:
    """Return a hash of geoidforge's code and shipped data, which its version may not follow."""
    files = [*PACKAGE.rglob("*.*"), WORKFLOW / "config" / "config.yaml"]
    for folder in ("scripts", "validation", "config/signatures"):
        files += (WORKFLOW / folder).rglob("*.*")
    digest = hashlib.sha256()
    for path in sorted(files):
        if path.suffix != ".pyc" and path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def library_versions(*names: str) -> dict[str, str]:
    """Return the versions of these libraries, or else of all that geoidforge depends on."""
    from importlib.metadata import requires, version

    needed = (line for line in requires("geoidforge") or () if "extra ==" not in line)
    chosen = names or sorted((re.split(r"[^\w.-]", line)[0] for line in needed), key=str.lower)
    return {name: version(name) for name in chosen}
