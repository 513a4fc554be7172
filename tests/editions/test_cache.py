"""The cache of models that were read."""

import gzip
import os
import subprocess
import time

import pytest
from support import COMMAND, MODELS, written

from geoidforge.editions import cache

POINT, HEIGHT = (46.874319, 102.448729), " -43.572\n"  # NGA's


@pytest.fixture
def words(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOIDFORGE_CACHE", str(tmp_path / "cache"))
    path = written(tmp_path / "model", gzip.decompress((MODELS / "EGM96.gz").read_bytes()))
    time.sleep(0.06)  # A file that has only just been written is not cached.
    return "geoid", "--model", path, "--correction", "EGM96", *POINT


def entries(tmp_path):
    return list(tmp_path.glob("cache/.models/*"))


def test_a_second_command_parses_nothing_and_says_the_same(run, words, monkeypatch):
    first = run(*words)
    monkeypatch.setattr(cache, "load_model", None)
    assert run(*words) == first and first.out.endswith(HEIGHT) and "recognised" in first.err


def test_other_options_get_another_entry(run, words):
    run(*words)
    assert run(*words, "--height-offset", 0).out.endswith(" -43.042\n")


def test_a_file_edited_without_a_change_of_size_or_time_is_read_again(run, words):
    path, before = words[2], run(*words).out
    state = path.stat()
    written(path, path.read_bytes().replace(b"0.243914", b"0.343914"))
    os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))
    time.sleep(0.06)
    assert run(*words, "--gm", 3.986004418e14, "--radius", 6378137).out != before
    run(*words).refused("no known model")


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-999], lambda b: b[:5000] + b"\x7f" * 99 + b[5099:]]
)
def test_a_damaged_entry_is_replaced(run, words, tmp_path, damage):
    run(*words)
    (entry,) = entries(tmp_path)
    sound = entry.read_bytes()
    entry.unlink()
    written(entry, damage(sound))
    assert run(*words).out.endswith(HEIGHT) and entry.read_bytes() == sound


def test_the_oldest_entries_make_room(run, words, tmp_path, monkeypatch):
    run(*words)
    (first,) = entries(tmp_path)
    monkeypatch.setattr(cache, "MAX_CACHED_BYTES", 2.5 * first.stat().st_size)
    for offset in (1, 2):
        run(*words, "--height-offset", offset)
    assert len(entries(tmp_path)) == 2 and not first.exists()


def test_two_commands_at_once_both_answer(words, tmp_path):
    both = [
        subprocess.Popen([*COMMAND, *map(str, words)], stdout=subprocess.PIPE, text=True)
        for _ in "ab"
    ]
    assert all(each.communicate()[0].endswith(HEIGHT) for each in both)
    assert len(entries(tmp_path)) == 1


def test_a_cache_that_cannot_be_written_is_done_without(run, words, monkeypatch):
    monkeypatch.setenv("GEOIDFORGE_CACHE", os.devnull)
    assert run(*words).out.endswith(HEIGHT)
