"""The files of a bag, in a zip or in a folder. A name from a manifest is never used as a path."""

import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from geoidforge.errors import CheckFailedError, InputError
from geoidforge.formats.text.unpack import members_of, most_unpacked, require_few_members
from geoidforge.release.bag import DECLARATION, MANIFEST, TAG_MANIFEST
from geoidforge.support.limits import MAX_PACKING_RATIO

# The exceptions that zipfile raises for a damaged zip.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
_MARKS = (DECLARATION, MANIFEST, TAG_MANIFEST)


@dataclass(frozen=True)
class Member:
    size: int
    open: Callable[[], IO[Any]]
    fault: str | None = None
    path: Path | None = None  # if it is a file on disk


def _of_folder(folder: Path) -> dict[str, Member]:
    members = {}
    for parent, folders, files in os.walk(folder):
        for path in (Path(parent, name) for name in (*folders, *files)):
            if path.is_symlink() or not path.is_dir():
                fault = None if path.is_file() and not path.is_symlink() else "not an ordinary file"
                member = Member(path.lstat().st_size, partial(path.open, "rb"), fault, path)
                members[path.relative_to(folder).as_posix()] = member
    return members


def _of_zip(archive: zipfile.ZipFile, path: Path) -> dict[str, Member]:
    require_few_members(archive, path)
    most = most_unpacked(path.stat().st_size)
    members, counts = {}, Counter(archive.namelist())
    for entry in archive.infolist():
        name, fault = entry.filename, None
        if name.endswith("/") and not name.startswith("/") and ".." not in name.split("/"):
            continue
        if counts[name] > 1:
            fault = "it is in the zip more than once"
        elif entry.external_attr >> 28 == 0o12:
            fault = "not an ordinary file"
        elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            fault = "it is packed by another method than deflate"
        elif entry.file_size > most:
            fault = f"it claims {entry.file_size:,} bytes"
        members[name] = Member(entry.file_size, partial(archive.open, entry), fault)
    if sum(member.size for member in members.values() if not member.fault) > most:
        raise InputError(
            f"{path} unpacks to more than {MAX_PACKING_RATIO} times its size, as no release does."
        )
    return members


def _from_its_root(members: dict[str, Member], path: Path) -> dict[str, Member]:
    places = (name.rpartition("/") for name in members if name.count("/") < 2)
    roots = Counter(root + slash for root, slash, base in places if base in _MARKS)
    if not roots:
        raise InputError(f"{path} is not an archive of a release: it has no {DECLARATION}.")
    root = roots.most_common(1)[0][0]
    return {
        name.removeprefix(root) if name.startswith(root) else f"{name} (outside the bag)": member
        for name, member in members.items()
    }


def _bag_folder(folder: Path) -> Path:
    """Return the bag's folder: this one, or the subfolder that unpacking made."""
    for pattern in ("", "*/"):
        bags = {path.parent for mark in _MARKS for path in folder.glob(pattern + mark)}
        if len(bags) == 1:
            return bags.pop()
    hint = " Name the zip beside it." if Path(f"{folder}.zip").is_file() else ""
    raise InputError(f"{folder} is not an unpacked archive: it has no {DECLARATION}.{hint}")


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return any(path.glob(DECLARATION)) or any(path.glob(f"*/{DECLARATION}"))
    return any(member.name == DECLARATION for member in members_of(path))


@contextmanager
def open_bag(path: Path) -> Iterator[dict[str, Member]]:
    if path.is_dir():
        yield _of_folder(_bag_folder(path))
        return
    with path.open("rb") as stream:
        start = stream.read(2)
        try:
            archive = zipfile.ZipFile(stream)
        except DAMAGE:
            if start != b"PK":
                raise InputError(f"{path} is not a zip archive.") from None
            raise CheckFailedError(
                f"{path} is cut short or damaged: its list of files cannot be read."
            ) from None
        yield _from_its_root(_of_zip(archive, path), path)
