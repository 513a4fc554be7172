"""Time one piece of work in a process of its own, with that process's peak memory."""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from geoidforge.editions.configuration import Configuration
from geoidforge.editions.download import fetch

# Does the set-up, and returns the work to time.
Case = Callable[[], Callable[[], object]]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float  # of the largest process
    processor_seconds: float = 0.0  # of a command, in all its threads

    def times(self, factor: float) -> "Timing":
        return Timing(self.seconds * factor, self.megabytes)


def egm2008_files() -> list[Path]:
    """NGA's two files, from GEOIDFORGE_TEST_DATA or else from the cache, which is filled first."""
    edition = Configuration.read().edition("EGM2008")
    if folder := os.environ.get("GEOIDFORGE_TEST_DATA"):
        return [Path(folder, path.name).absolute() for path in edition.downloads]
    fetch(edition)
    return list(edition.downloads)


# A process inherits the peak memory of its parent, so a small one starts the work and reports.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds, processor_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
print(seconds, usage.ru_maxrss / 1024, processor_seconds, file=open(sys.argv[1], "w"))
sys.exit(status != 0)
"""


def _run(words: Sequence[object]) -> tuple[Timing, bytes]:
    with tempfile.TemporaryFile() as out, tempfile.NamedTemporaryFile() as report:
        launch = [sys.executable, "-S", "-c", _LAUNCHER, report.name, *map(str, words)]
        status = subprocess.run(launch, stdout=out, stderr=out, check=False).returncode
        out.seek(max(0, out.seek(0, os.SEEK_END) - 4000))
        if status:
            sys.exit(f"{words} failed:\n{out.read().decode(errors='replace')}")
        return Timing(*map(float, report.read().split())), out.read()


def command(*words: object, repeats: int = 1) -> Timing:
    return min((_run(words)[0] for _ in range(repeats)), key=lambda t: t.seconds)


def case(prepare: Case, repeats: int = 1) -> Timing:
    """Each repeat is a fresh process, so each is a first call."""
    words = sys.executable, __file__, prepare.__module__, prepare.__name__
    runs = [_run(words) for _ in range(repeats)]
    return Timing(min(json.loads(out.split()[-1]) for _, out in runs), runs[0][0].megabytes)


def _print_row(work: str, ours: Timing, other: str, theirs: Timing, verdict: str) -> None:
    print(
        f"| {work} | {ours.seconds:.2f} s, {ours.megabytes:,.0f} MB "
        f"| {other}: {theirs.seconds:,.2f} s, {theirs.megabytes:,.0f} MB | {verdict} |",
        flush=True,
    )


def compare(work: str, ours: Timing, peer: str, theirs: Timing) -> None:
    ratio = theirs.seconds / ours.seconds
    verdict = f"{ratio:,.1f}× faster" if ratio >= 1 else f"{1 / ratio:.2f}× its time"
    _print_row(work, ours, peer, theirs, verdict)


def measure_by(work: str, ours: Timing, yardstick: str, theirs: Timing) -> None:
    """For work without a peer. A yardstick does other work, and only shows the machine's pace."""
    verdict = f"{ours.seconds / theirs.seconds:.2f}× its time"
    _print_row(work, ours, f"Yardstick, {yardstick}", theirs, verdict)


if __name__ == "__main__":
    work = getattr(importlib.import_module(sys.argv[1]), sys.argv[2])()
    began = time.perf_counter()
    work()
    print(time.perf_counter() - began)
