"""The files that geoidforge consists of, under the names that they have in its wheel.

They are the same in a checkout and in any install, and so is their digest.
"""

import hashlib
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from geoidforge.support.locations import PACKAGE, WORKFLOW

# Listed by pattern, because a checkout's folders may also hold the user's own models and notes.
_OF_THE_WORKFLOW = (
    *("Snakefile", "pyproject.toml", "requirements/base.txt", "rules/*.smk", "scripts/*.py"),
    *("config/config.yaml", "config/config.schema.json", "config/profiles/slurm/config.yaml"),
    *("config/accounts/EGM*.md", "config/signatures/*.txt"),
    *("config/models/EGM84.gz", "config/models/EGM96.gz", "config/models/CORRCOEF.gz"),
    *("validation/published/*.csv", "validation/published/README.md"),
    "validation/suites/**/*.json",
)
_LEFT_BY_TOOLS = (".pyc", "~", ".orig", ".rej", ".bak", ".swp")


def _is_source(name: Path) -> bool:
    is_hidden = any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    return name.parts[0] != "workflow" and not is_hidden and not name.name.endswith(_LEFT_BY_TOOLS)


def own_files() -> dict[str, Path]:
    names = (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.*"))
    files = {f"geoidforge/{name.as_posix()}": PACKAGE / name for name in filter(_is_source, names)}
    for pattern in _OF_THE_WORKFLOW:
        for path in WORKFLOW.glob(pattern):
            files[f"geoidforge/workflow/{path.relative_to(WORKFLOW).as_posix()}"] = path
    return dict(sorted(files.items()))


@cache
def own_code_digest() -> str:
    """Return the SHA-256 of a sha256sum-style list of all the files.

    It identifies the code version.
    """
    lines = (
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {name}\n"
        for name, path in own_files().items()
    )
    return hashlib.sha256("".join(lines).encode()).hexdigest()


@cache
def project() -> dict[str, Any]:
    """Return pyproject.toml's [project] table. Installed metadata would vary with the installer."""
    return tomllib.loads((WORKFLOW / "pyproject.toml").read_text("utf-8"))["project"]
