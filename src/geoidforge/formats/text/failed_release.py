"""Tell the user of a release's folder that its build failed a check."""

import json
from contextlib import suppress
from pathlib import Path

from geoidforge.errors import notice
from geoidforge.support.limits import MAX_RECORD_BYTES


def notice_if_failed(release: Path) -> None:
    """A failed build leaves its files for inspection, so they are read, but not without a word."""
    results = release / "validation" / "results.json"
    has_failed = False
    with suppress(OSError, ValueError, RecursionError, LookupError, TypeError):
        if results.is_file() and results.stat().st_size <= MAX_RECORD_BYTES:
            has_failed = json.loads(results.read_bytes())["success"] is False
    if has_failed:
        notice(
            f"the release in {release} FAILED its checks, so do not rely on its heights. "
            f"{release / 'index.html'} says why."
        )
