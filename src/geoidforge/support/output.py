"""All files are written through this module: atomically, and never over an input.

A file that the user names is replaced. If a command chooses the name (in an output folder, or
beside its output), an existing file is replaced only if the same command made it: see
`refuse_foreign`.
"""

import json
import math
import os
import re
import shutil
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from geoidforge.errors import InputError
from geoidforge.support.inputs import is_input, refuse_overwriting
from geoidforge.support.interrupts import stop_if_interrupted
from geoidforge.support.leftovers import clear_leftovers, partial_name

# Sidecar files. Other programs apply them to whichever file has the matching name, so they must be
# deleted when that file is replaced.
_AFTER_THE_NAME = (
    *(".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml"),  # GDAL's
    *("-wal", "-shm", "-journal"),  # SQLite's
)
_FOR_THE_SUFFIX = {
    ".shp": (".cpg", ".qix", ".sbn", ".sbx", ".qpj"),
    ".las": (".lax",),
    ".laz": (".lax",),
}


def _companions(path: Path) -> list[Path]:
    found = [path.with_name(path.name + ending) for ending in _AFTER_THE_NAME]
    refuse_overwriting(found)
    if path.exists():  # Else they belong to another file of the same stem.
        same_stem = map(path.with_suffix, _FOR_THE_SUFFIX.get(path.suffix.lower(), ()))
        found += [each for each in same_stem if not is_input(each)]
    return [each for each in found if os.path.isfile(each)]  # noqa: PTH113 (a name may be too long)


def _require_replaceable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it exists and is not an ordinary file.")
    refuse_overwriting([path])


def _put_in_place(finished: dict[Path, Path]) -> None:
    """Move each finished file to its path, after checking that every path may be replaced."""
    stop_if_interrupted()
    targets = {path: Path(os.path.realpath(path)) for path in finished}
    for path in finished:
        _require_replaceable(path)  # The path may have become an input since the first check.
    for companion in [each for path in {*targets, *targets.values()} for each in _companions(path)]:
        companion.unlink(missing_ok=True)
    for path, target in targets.items():
        if target.exists():
            _keep_permissions(target, finished[path])
        if target.parent.stat().st_dev == finished[path].stat().st_dev:
            finished[path].replace(target)
        else:  # a link to another disk
            shutil.move(finished[path], target)


def _keep_permissions(old: Path, new: Path) -> None:
    state = old.stat()
    if hasattr(os, "chown"):
        for owner in (-1, state.st_uid):  # Only root may give the file to another user.
            with suppress(OSError):
                os.chown(new, owner, state.st_gid)
    with suppress(OSError):  # Some file systems have no permissions.
        shutil.copymode(old, new)


@contextmanager
def _explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = (
            "a file is in the place of its folder" if isinstance(error, FileExistsError) else None
        )
        raise InputError(f"cannot write {path}: {cause or error.strerror or error}.") from None


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a temporary path that takes the place of `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(partial_name(target.name))
    try:
        with _explaining_failure(path):
            _require_replaceable(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            clear_leftovers(target.parent)
            partial.touch()
            yield partial
            _put_in_place({path: partial})
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def atomic_files(folder: Path) -> Iterator[Path]:
    """Give a temporary folder, whose files all go into `folder` if the block succeeds."""
    staged = folder / partial_name("files")
    new_folders = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        with _explaining_failure(folder):
            folder.mkdir(parents=True, exist_ok=True)
            clear_leftovers(folder)
            staged.mkdir()
            yield staged
            _put_in_place({folder / path.name: path for path in sorted(staged.iterdir())})
    finally:
        shutil.rmtree(staged, ignore_errors=True)
        for each in new_folders:
            with suppress(OSError):  # It stays unless it is empty.
                each.rmdir()


def refuse_foreign(paths: Iterable[Path], is_ours: Callable[[Path], bool], command: str) -> None:
    """Refuse output names that a command chose, if a file that it did not write has one."""
    existing = [path for path in paths if os.path.lexists(path)]
    refuse_overwriting(existing)
    for path in existing:
        if not is_ours(path):
            raise InputError(
                f"{path} is not a result of geoidforge {command}, and would be lost. Move it "
                "away, or choose another output."
            )


def remove_product(path: Path) -> None:
    """Remove an outdated file that geoidforge wrote, and its folder if that is then empty."""
    refuse_overwriting([path])
    path.unlink(missing_ok=True)
    with suppress(OSError):
        path.parent.rmdir()


def write_pieces(path: Path, pieces: Iterable[bytes | memoryview]) -> None:
    with atomic(path) as partial, partial.open("wb") as out:
        out.writelines(pieces)


def rounded(value: Any) -> Any:
    """Keep six digits; NaN, which stands for "unknown", becomes None."""
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [rounded(each) for each in value]
    if isinstance(value, float):
        return None if math.isnan(value) else float(f"{value:.6g}")
    return value


def write_json(path: Path, content: object) -> None:
    write_pieces(path, [json.dumps(content, indent=2, allow_nan=False).encode() + b"\n"])


def ascii_text(text: str) -> str:
    """Return text as one line of printable ASCII."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "?", " ".join(plain.split()))


def header_word(text: str) -> str:
    return ascii_text(text).replace(" ", "_")


def file_stem(name: str) -> str:
    """Return a name from a file's header in a form that can only be a plain file name."""
    return re.sub(r"[^A-Za-z0-9_.+-]+", "_", ascii_text(name)).strip("._-")[:100] or "EGM"


def file_size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{max(1, round(count / 1e3))} kB"
