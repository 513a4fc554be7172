"""One build at a time in a folder. The kernel holds the locks, so a killed build leaves none.

A job can outlive its build. So each job holds a second lock, which the next build waits for. A job
that starts too late finds another build's name in that lock file, and stops.
"""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from geoidforge.errors import InputError, notice
from geoidforge.support.leftovers import PARTIAL_SUFFIX

WORK_FOLDER, MESSAGE_FOLDER = ".work", ".messages"
# These tell a job which build it belongs to.
NAME_VARIABLE, WORK_VARIABLE = "GEOIDFORGE_BUILD", "GEOIDFORGE_WORK"


def _take(lock: IO[bytes], message: str) -> None:
    import fcntl  # Imported here because Windows has no fcntl, but imports this module.

    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        notice(message)
        fcntl.flock(lock, fcntl.LOCK_EX)


def hold(outdir: Path, editions: Iterable[str]) -> tuple[IO[bytes], dict[str, str]]:
    """Wait for any live build to end, and clear away what a killed one left.

    Returns the lock, and what the jobs need in their environment.
    """
    work, name = outdir / WORK_FOLDER, secrets.token_hex(8)
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock = (work / "lock").open("ab")
        _take(lock, f"another build is running in {outdir}; waiting for it to end.")
        with (work / "jobs").open("ab") as jobs:
            _take(jobs, f"a job of an earlier build is running in {outdir}; waiting for it to end.")
            jobs.truncate(0)
            jobs.write(name.encode())
        shutil.rmtree(work / MESSAGE_FOLDER, ignore_errors=True)
        (work / MESSAGE_FOLDER).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot build in {outdir}: {error.strerror}.") from None
    for folder in (parent / edition for edition in editions for parent in (outdir, work)):
        for partial in list(folder.rglob(f".*.[0-9]*{PARTIAL_SUFFIX}")):
            partial.unlink(missing_ok=True)
    return lock, {NAME_VARIABLE: name, WORK_VARIABLE: str(work.absolute())}


def turn_away_jobs(work: Path) -> None:
    """Make the current build's jobs that have not yet started exit as soon as they start."""
    with suppress(OSError):
        os.truncate(work / "jobs", 0)


def join_build() -> None:
    """Take a job's share of the lock, for as long as this process lives."""
    if work := os.environ.get(WORK_VARIABLE):
        import fcntl

        descriptor = os.open(Path(work, "jobs"), os.O_RDONLY)
        with suppress(OSError):  # A cluster's file system may have no locks.
            fcntl.flock(descriptor, fcntl.LOCK_SH)
        if os.read(descriptor, 64) != os.environ[NAME_VARIABLE].encode():
            os._exit(1)  # Silently, because the log now belongs to the later build.
