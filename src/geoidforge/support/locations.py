"""Where the shipped workflow and the user's cache are."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the workflow inside the package; a checkout has it at its top level.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parents[1]


def cache_folder() -> Path:
    if chosen := os.environ.get("GEOIDFORGE_CACHE"):
        return Path(chosen).absolute()
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base, "geoidforge").absolute()
