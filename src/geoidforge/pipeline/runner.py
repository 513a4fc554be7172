"""Run Snakemake, pass on what its jobs have to say, and tell bad input from a failed check."""

import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

from geoidforge.errors import CheckFailedError, InputError, say
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.messages import Logs
from geoidforge.support.progress import Progress


def run_snakemake(
    options: Sequence[str],
    environment: Mapping[str, str],
    outdir: Path,
    lock: IO[bytes],
    verbose: bool,
) -> None:
    logs, transcript = Logs(outdir), outdir / WORK_FOLDER / "snakemake.log"
    # A file and not a pipe, so that Snakemake does not depend on this process staying alive.
    with transcript.open("wb") as out:
        process = subprocess.Popen(
            [sys.executable, "-m", "snakemake", *options],
            stdout=None if verbose else out,
            stderr=out,
            env=environment,
            pass_fds=[lock.fileno()],
        )
    try:
        _follow(process, transcript, logs, verbose)
    except KeyboardInterrupt:
        process.send_signal(signal.SIGINT)
        process.wait()
        raise
    for _, message in logs.news("notice"):
        say("notice", message)
    if process.returncode:
        _raise_cause(logs, transcript)


def _lines(process: subprocess.Popen[bytes], transcript: Path) -> Iterator[str | None]:
    """Yield the lines as they come, and None in between."""
    with transcript.open(encoding="utf-8", errors="replace") as text:
        rest, running = "", True
        while running:
            time.sleep(0.05)
            running = process.poll() is None
            *lines, rest = (rest + text.read()).split("\n")
            yield from (*lines, None)


def _follow(process: subprocess.Popen[bytes], transcript: Path, logs: Logs, verbose: bool) -> None:
    started, done, total, began = 0, 0, 0, time.monotonic()
    with Progress("building") as progress:
        for line in _lines(process, transcript):
            clock = "{}:{:02d}".format(*divmod(int(time.monotonic() - began), 60))
            if line is None:
                if total and not verbose:
                    progress.show(f"{clock}, {min(done, total)} of {total} steps done")
                continue
            progress.clear()
            if verbose or line.startswith("progress: "):
                print(line, file=sys.stderr, flush=True)
            elif count := re.fullmatch(r"total +(\d+)", line):
                total = int(count[1]) - 1  # The default target does no work.
            elif job := re.match(r"Job \d+: (.*)", line):
                started += 1
                say(f"step {started} of {total}, at {clock}", job[1])
            elif line.startswith("Nothing to be done"):
                say("notice", "nothing to be done: the release is up to date.")
            if line.startswith("Finished job"):
                done += 1
                for _, message in logs.news("notice"):
                    say("notice", message)


def _raise_cause(logs: Logs, transcript: Path) -> None:
    errors, failures = logs.news("error"), [message for _, message in logs.news("failed")]
    if errors:
        for message in failures:
            say("failed", message)
        raise InputError(errors[0][1])
    if failures:
        raise CheckFailedError(*failures)
    text = transcript.read_text(encoding="utf-8", errors="replace")
    # On a full disk, not even the logs can be written.
    if shutil.disk_usage(transcript).free < 1 << 20 or "No space left on device" in text:
        raise InputError(f"the disk of {transcript.parents[1]} is full. Make room and build again.")
    if crashes := logs.crashes():
        raise InputError(f"a job stopped unexpectedly. Its log is {crashes[0]}.")
    cause = re.findall(r"^(?:snakemake: )?error: (.*)|^(\w+(?:Error|Exception)\b.*)", text, re.M)
    reason = f": {''.join(cause[0]).rstrip('.:')}" if cause else ""
    raise InputError(f"Snakemake stopped{reason}. Its log is {transcript}.")
