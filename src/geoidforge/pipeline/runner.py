"""Run Snakemake, pass on what its jobs have to say, and tell bad input from a failed check."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

from geoidforge.errors import CheckFailedError, InputError
from geoidforge.pipeline import lock
from geoidforge.pipeline.messages import Inbox
from geoidforge.support.locations import WORKFLOW, cache_folder
from geoidforge.support.output import write_json
from geoidforge.support.parallel import cores
from geoidforge.support.program import say


def refuse_windows() -> None:
    if sys.platform == "win32":
        raise InputError("a release cannot be built on Windows itself. Run the build in WSL.")


def where_to_run(profile: str | None, most_cores: int | None) -> list[str]:
    """Return Snakemake's options for this machine, or for a profile."""
    refuse_windows()
    if not profile:
        return ["--cores", str(cores())]
    folder = Path(profile).absolute()
    if profile == "slurm":
        folder = WORKFLOW / "config" / "profiles" / "slurm"
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise InputError("SLURM needs its plugin: install geoidforge with the extra [slurm].")
        if not shutil.which("sbatch"):
            raise InputError("sbatch is not on the PATH. Is this a node of a SLURM cluster?")
    if not folder.is_dir():
        raise InputError(f"--profile takes slurm or a folder, and {folder} is not a folder.")
    # A profile is limited by the cluster, not by this machine.
    return ["--profile", str(folder), "--cores", str(most_cores or 1_000_000)]


def run_build(
    configuration: Mapping[str, Any],
    outdir: Path,
    options: Sequence[str],
    verbose: bool,
    environment: Mapping[str, str] | None = None,
) -> None:
    held, variables = lock.hold(outdir, configuration["build"])
    with held:
        outdir = outdir.resolve()
        work = outdir / lock.WORK_FOLDER
        write_json(work / "configuration.json", {**configuration, "outdir": str(outdir)})
        # In a checkout, share the record of what is up to date with plain `snakemake`.
        directory = WORKFLOW if outdir == WORKFLOW / "outputs" else outdir
        command = [
            *(sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")),
            *("--configfile", str(work / "configuration.json"), "--directory", str(directory)),
            *("--scheduler", "greedy", "--nolock", "--rerun-incomplete", *options),
        ]
        variables = os.environ | variables | _lent_caches(work) | dict(environment or {})
        if not variables.get("SOURCE_DATE_EPOCH"):
            variables.pop("SOURCE_DATE_EPOCH", None)  # NumPy cannot load with an empty one.
        _run(command, variables, work, held, verbose)


def _lent_caches(work: Path) -> dict[str, str]:
    """Give Snakemake and matplotlib a cache in the work folder if the home folder is read-only."""
    try:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "snakemake")
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        lent = str(work / ".cache")
        return {
            "XDG_CACHE_HOME": lent,
            "MPLCONFIGDIR": lent,
            "GEOIDFORGE_CACHE": str(cache_folder()),
        }
    return {}


def _run(
    command: Sequence[str], environment: dict[str, str], work: Path, held: IO[bytes], verbose: bool
) -> None:
    log = work / "snakemake.log"
    # A file and not a pipe, so that Snakemake does not depend on this process staying alive.
    with log.open("wb") as out:
        process = subprocess.Popen(
            command,
            stdout=None if verbose else out,
            stderr=out,
            env=environment,
            pass_fds=[held.fileno()],
        )
    try:
        heard = _follow(process, Inbox(work), log, verbose)
    except KeyboardInterrupt:
        _stop(process, work)
        raise
    if not process.returncode:
        if not (heard["steps"] or verbose):
            say("notice", "nothing to be done: the release is up to date.")
    elif heard["error"]:
        for failure in heard["failed"]:
            say("failed", failure)
        raise InputError(heard["error"][0])
    elif heard["failed"]:
        raise CheckFailedError(*heard["failed"])
    elif shutil.disk_usage(work).free < 1 << 20:  # Then not even messages can be written.
        raise InputError(f"the disk of {work.parent} is full. Make room and build again.")
    else:
        raise InputError(next(iter(heard["stopped"]), f"Snakemake stopped. Its log is {log}."))


def _stop(process: subprocess.Popen[bytes], work: Path) -> None:
    """End Snakemake and its jobs. Left to itself, it would let those that are running finish."""
    import psutil

    lock.turn_away_jobs(work)
    jobs = []
    with suppress(psutil.Error):
        jobs = psutil.Process(process.pid).children(recursive=True)
    # A background build ignores SIGINT, so pipeline/workflow.py treats SIGUSR1 as an interrupt.
    process.send_signal(signal.SIGUSR1)
    for job in jobs:
        with suppress(psutil.Error):
            job.terminate()
    process.wait()
    psutil.wait_procs(jobs, timeout=5)


def _follow(
    process: subprocess.Popen[bytes], inbox: Inbox, log: Path, verbose: bool
) -> dict[str, list[str]]:
    """Show steps, progress and notices as they come, and return all messages by their kind."""
    heard: dict[str, list[str]] = defaultdict(list)
    began, is_running = time.monotonic(), True
    with log.open(encoding="utf-8", errors="replace") as lines:
        while is_running:
            time.sleep(0.1)
            is_running = process.poll() is None
            if verbose:
                sys.stderr.write(lines.read())
            for kind, text in inbox.news():
                heard[kind].append(text)
                if kind in ("notice", "progress"):
                    say(kind, text)
                elif kind == "step" and not verbose:
                    minutes, seconds = divmod(int(time.monotonic() - began), 60)
                    step = f"step {len(heard['step'])} of {heard['steps'][0]}"
                    say(f"{step}, at {minutes}:{seconds:02d}", text)
    return heard
