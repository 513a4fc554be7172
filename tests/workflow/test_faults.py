"""Kills, full disks, closed pipes and Ctrl-C."""

import fcntl
import os
import resource
import shutil
import signal
import subprocess
import sys
import weakref
from contextlib import suppress
from functools import partial

import psutil
import pytest
from support import COMMAND, MODELS, ROOT, build, call, small_edition, written

from geoidforge.errors import InputError
from geoidforge.pipeline import lock
from geoidforge.support.output import atomic
from geoidforge.support.parallel import ordered_map
from geoidforge.support.program import reporting


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell has its background jobs ignore Ctrl-C, and the commands would inherit that."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def start(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [*COMMAND, *map(str, words)], start_new_session=True, **pipes, **options
    )


def until(process, words, count=1):
    for line in process.stderr:
        if words in line and not (count := count - 1):
            return
    pytest.fail(f"the build ended before it said {words}")


@pytest.mark.slow
def test_a_build_killed_at_ten_moments_gives_the_undisturbed_archive(undisturbed, tmp_path):
    config, expected = undisturbed
    moments = [
        "reading the model",
        "synthesizing",
        "writing the .tif",
        "checking the grid",
        "running the delivered",
        "validation suites",
        "writing the report",
        "at the gate",
        "verifying the archive",
        "in place",
    ]
    killed = 0
    for index in range(len(moments)):
        process = start("build", "--configfile", config, cwd=tmp_path)
        # A moment that an earlier run got past gives way to the first step of this one.
        passed = any(tmp_path.glob("outputs/SMALL.zip"))
        for line in () if passed else process.stderr:
            if any(later in line for later in moments[index:]):
                killed += 1
                break
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    done = build("--configfile", config, cwd=tmp_path)
    assert done.returncode == 0 and killed >= 8, done.stderr
    assert (tmp_path / "outputs" / "SMALL.zip").read_bytes() == expected
    assert not list(tmp_path.rglob("*.partial"))


@pytest.mark.slow
def test_a_build_that_is_still_alive_is_waited_for(undisturbed, tmp_path):
    config, expected = undisturbed
    outputs = shutil.copytree(config.parent / "outputs", tmp_path / "outputs")
    (outputs / "SMALL" / "index.html").unlink()
    (outputs / "SMALL.zip").unlink()
    first = start("build", "--configfile", config, cwd=tmp_path)
    until(first, "step 1")
    first.kill()  # The command only: its Snakemake goes on.
    done = build("--configfile", config, cwd=tmp_path)
    first.communicate()
    assert done.returncode == 0 and "waiting for it" in done.stderr and "step" not in done.stderr
    assert (tmp_path / "outputs" / "SMALL.zip").read_bytes() == expected


@pytest.mark.slow
def test_an_interrupted_build_leaves_no_report_of_the_earlier_one(undisturbed, tmp_path):
    outputs = shutil.copytree(undisturbed[0].parent / "outputs", tmp_path / "outputs")
    changed = small_edition(tmp_path, height_offset=1.0)
    process = start("build", "--configfile", changed, cwd=tmp_path)
    until(process, "checking the grid")
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert not (outputs / "SMALL" / "index.html").exists()
    assert (outputs / "SMALL.zip").read_bytes() == undisturbed[1]


def test_a_job_that_outlives_its_build_is_waited_for_or_stops(tmp_path):
    held, environment = lock.hold(tmp_path, [])
    held.close()
    script = ROOT / "scripts" / "check_software.py"
    job = sys.executable, script, "--files", "--output", tmp_path / "out.json"
    with (tmp_path / ".work" / "jobs").open("rb") as running:
        fcntl.flock(running, fcntl.LOCK_SH)
        later = start("build", "--outdir", tmp_path, "--", "--dry-run")
        until(later, "a job of an earlier build")
    later.communicate()
    assert call(*job, env=os.environ | environment).returncode == 1
    assert not (tmp_path / "out.json").exists()
    assert call(*job).returncode == 0


@pytest.mark.slow
def test_ctrl_c_ends_a_build_cleanly(tmp_path):
    process = start("build", "--configfile", small_edition(tmp_path), cwd=tmp_path)
    until(process, "step 4")
    os.killpg(process.pid, signal.SIGINT)
    said = process.communicate()[1]
    assert process.returncode == 130 and said.endswith("error: interrupted.\n")
    assert "Traceback" not in said and not list(tmp_path.rglob("*.partial"))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_command_leaves_nothing(tmp_path, how):
    process = start("grid", "--model", "EGM84", "--spacing", 3, "-o", tmp_path / "g.nc")
    while not any(tmp_path.iterdir()):
        assert process.poll() is None
    process.send_signal(how)
    assert process.communicate()[1] == "error: interrupted.\n" and not any(tmp_path.iterdir())


def run_program(work):
    try:
        with reporting():
            work()
    except SystemExit as stop:
        return stop.code
    return 0


def swallowed(how):
    """What the bare `except:` clauses in netCDF4 do to an interrupt."""
    with suppress(BaseException):
        signal.raise_signal(how)


def in_a_finalizer(how):
    weakref.finalize(set(), signal.raise_signal, how)


def as_a_crash(how):
    swallowed(how)
    raise IndexError


def as_bad_input(how):
    swallowed(how)
    raise InputError("the file is damaged.")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("lose", [swallowed, in_a_finalizer, as_a_crash, as_bad_input])
def test_an_interrupt_that_a_library_loses_still_counts(tmp_path, capsys, monkeypatch, lose, how):
    monkeypatch.setattr(sys, "unraisablehook", sys.__unraisablehook__)
    path = written(tmp_path / "g", "earlier")

    def write(meanwhile):
        with atomic(path) as new:
            new.write_text("later")
            meanwhile(how)

    assert run_program(lambda: write(lose)) == 130
    assert capsys.readouterr().err == "error: interrupted.\n"
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]
    assert run_program(lambda: lose(how)) == 130
    assert run_program(lambda: write(str)) == 0 and path.read_text() == "later"


def test_long_work_stops_soon_after_a_lost_interrupt():
    done = []

    def work():
        swallowed(signal.SIGINT)
        list(ordered_map(done.append, range(1000)))

    assert run_program(work) == 130 and not done


def test_a_command_told_to_ignore_ctrl_c_does():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    assert run_program(lambda: signal.raise_signal(signal.SIGINT)) == 0


NO_ROOM = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (50_000, 50_000))


@pytest.mark.parametrize("suffix", ["txt", "nc", "tif", "gtx", "pgm"])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, suffix):
    path = written(tmp_path / f"g.{suffix}", "earlier")
    words = "grid", "--model", "EGM84", "--spacing", 30, "-o", path
    done = call(*COMMAND, *words, preexec_fn=NO_ROOM)
    assert done.returncode == 2 and done.stderr.startswith(f"error: cannot write {path}")
    assert done.stderr.count("\n") == 1
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_a_full_disk_stops_a_build_with_one_line(tmp_path):
    done = build("EGM84", cwd=tmp_path, preexec_fn=NO_ROOM)
    assert done.returncode == 2 and done.stderr.splitlines()[-1].startswith("error: cannot write")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_to_a_full_disk_is_an_error():
    done = call("sh", "-c", '"$@" >/dev/full', "-", *COMMAND, "geoid", "--model", "EGM84", 0, 0)
    assert done.returncode == 2
    assert done.stderr == "error: cannot write the result: No space left on device.\n"


def test_a_closed_pipe_ends_quietly(tmp_path):
    path = written(tmp_path / "p", "lat lon\n" + "1.5 2.5\n" * 50_000)
    process = start("geoid", "--model", "EGM84", "--points", path)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)


def test_convert_and_grid_never_overwrite_their_input(run, tmp_path):
    path = written(tmp_path / "EGM84_coefficients.txt", (MODELS / "EGM84.gz").read_bytes())
    (tmp_path / "link.txt").symlink_to(path)
    run("convert", "--model", path, "--format", "sig", "-o", tmp_path).refused("is an input")
    run("grid", "--model", path, "--spacing", 60, "-o", tmp_path / "link.txt").refused(
        "is an input"
    )
    assert path.read_bytes() == (MODELS / "EGM84.gz").read_bytes()


@pytest.mark.slow
def test_a_background_build_stops_on_sigterm(tmp_path):
    as_in_a_script = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    words = "build", "--configfile", small_edition(tmp_path)
    process = start(*words, cwd=tmp_path, preexec_fn=as_in_a_script)
    until(process, "step ", 2)
    started = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    assert process.communicate()[1].endswith("error: interrupted.\n") and process.returncode == 130
    assert not (tmp_path / "outputs" / "SMALL.zip").exists()
    assert not [each for each in started if each.is_running() and each.status() != "zombie"]
