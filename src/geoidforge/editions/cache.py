"""Keep the models that were read, so that the next command need not parse them again.

An entry is named after the edition's settings and the state of its files. That state has the inode
and the time of its last change, which no program can set, so an edited file never matches.
"""

import hashlib
import json
import sys
import time
from contextlib import suppress
from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.editions.loading import load_model, notice_idle_options
from geoidforge.editions.model_files import model_files
from geoidforge.editions.settings import MODEL_KEYS, EditionSettings
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.editions.snapshot import load_snapshot, save_snapshot
from geoidforge.errors import InputError, collected_notices, notice
from geoidforge.formats.text.unpack import sha256_of
from geoidforge.model.model import Model
from geoidforge.support.inputs import remember_files
from geoidforge.support.locations import cache_folder
from geoidforge.support.own_files import own_code_digest

_SMALLEST_INPUT = 1 << 20  # bytes; smaller files are parsed too quickly to be worth caching
MAX_CACHED_BYTES = 2 << 30


def open_model(edition: Edition, options: EditionSettings) -> Model:
    """Load the model for a command or the Python API, with a notice for each thing it lacks."""
    model = cached_model(edition)
    notice_idle_options(options, edition, model)
    for shortcoming in shortcomings(model):
        notice(str(shortcoming))
    if edition.settings.frame or edition.settings.height_system:
        notice(
            f"the frame and the height system of {edition.name} are stated for the grids of its "
            "release, and not for results from its coefficients. For results that are labelled "
            "with them, give the release's folder with --grid."
        )
    return model


def cached_model(edition: Edition) -> Model:
    model = _load_or_recall(edition)
    remember_files(model, model_files(edition))
    return model


def _load_or_recall(edition: Edition) -> Model:
    """Load a model, or take it from the cache and repeat the notices that its loading gave."""
    if not (entry := _entry(edition)):
        return load_model(edition)
    try:
        model, notices = load_snapshot(entry, verify=True)
        with suppress(OSError):
            entry.touch()  # The entries that were used last are kept longest.
    except (OSError, ValueError):
        with collected_notices() as notices:
            model = load_model(edition)
        # If the disk is full or the model has no geoid, cache nothing: the files are read again.
        with suppress(OSError, InputError):
            if _entry(edition) == entry:
                save_snapshot(model, entry, notices)
                _make_room(entry.parent)
    for message in notices:
        notice(message)
    return model


def _entry(edition: Edition) -> Path | None:
    """Return the cache file's path, or None if the inputs are too small or too new to cache."""
    try:
        files = model_files(edition)
        states = [path.stat() for path in files]
        folder = cache_folder() / ".models"
    except (OSError, RuntimeError):
        return None
    if sum(state.st_size for state in states) < _SMALLEST_INPUT:
        return None
    for path, state in zip(files, states, strict=True):
        # A second change within one tick of the file system's clock would leave no trace.
        tick = 0.05 if state.st_ctime_ns % 10**9 else 2
        if not path.is_file() or time.time() < state.st_ctime + tick:
            return None
    marks = [(s.st_dev, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in states]
    # On Windows st_ctime is the time of creation, so only the contents can show a change.
    contents = list(map(sha256_of, files)) if sys.platform == "win32" else []
    key = json.dumps([edition.as_json(MODEL_KEYS), marks, contents, own_code_digest()])
    return folder / hashlib.sha256(key.encode()).hexdigest()


def _make_room(folder: Path) -> None:
    total = 0
    for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime):
        if (size := path.stat().st_size) + total > MAX_CACHED_BYTES:
            path.unlink(missing_ok=True)
        else:
            total += size
