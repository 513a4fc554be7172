"""One build at a time in a folder. The kernel holds the lock, so a killed build leaves none."""

import fcntl
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from geoidforge.errors import InputError, notice
from geoidforge.formats.output import PARTIAL_SUFFIX

WORK_FOLDER = ".work"
# Tells the Snakefile that the command which started it holds the lock already.
HELD = "GEOIDFORGE_LOCK_HELD"


def hold(outdir: Path, editions: Iterable[str]) -> IO[bytes]:
    """Wait for any live build to end, clear away what a killed one left, and return the lock."""
    try:
        (outdir / WORK_FOLDER).mkdir(parents=True, exist_ok=True)
        lock = (outdir / WORK_FOLDER / "lock").open("ab")
    except OSError as error:
        raise InputError(f"cannot build in {outdir}: {error.strerror}.") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        notice(f"another build is running in {outdir}; waiting for it to end.")
        fcntl.flock(lock, fcntl.LOCK_EX)
    for name in editions:
        for folder in (outdir / name, outdir / WORK_FOLDER / name):
            for partial in folder.rglob(f".*{PARTIAL_SUFFIX}"):
                partial.unlink(missing_ok=True)
    return lock
