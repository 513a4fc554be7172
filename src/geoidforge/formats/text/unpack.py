"""Open a file's bytes, and decompress them if its first bytes show that it is compressed."""

import bz2
import gzip
import hashlib
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from geoidforge.errors import InputError
from geoidforge.model.model import InputFile
from geoidforge.support.inputs import note_inputs
from geoidforge.support.limits import (
    ALWAYS_UNPACKED_BYTES,
    MAX_PACKING_RATIO,
    MAX_UNPACKED_BYTES,
    MAX_ZIP_MEMBERS,
)

STDIN = Path("-")
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_UNIX_COMPRESS = b"\x1f\x9d\x90"  # Most archived orbits have it. The last byte means 16-bit codes.
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


class PackingError(InputError):
    """A compressed file cannot be unpacked, so its format cannot be determined."""


def label_of(path: Path) -> str:
    return "standard input" if path == STDIN else str(path)


class _Counted:
    """Counts the bytes read from a stream, which may be a pipe and have no `tell`."""

    def __init__(self, stream: Any) -> None:
        self._stream, self.count = stream, 0

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.count += len(data)
        return data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class Unpacked:
    """A stream of bytes that turns damage and absurd sizes into input errors."""

    def __init__(self, stream: Any, label: str, file: _Counted | None, size: int) -> None:
        """`file` counts the compressed bytes read. `size` is their total, or 0 if unknown."""
        self._stream, self.label, self._file, self._size, self._count = stream, label, file, size, 0

    @property
    def is_packed(self) -> bool:
        return self._file is not None

    def read(self, size: int) -> bytes:
        try:
            data = self._stream.read(size)
        except _DAMAGE as error:
            raise _unreadable(self.label, error) from None
        self._count += len(data)
        if self._file:
            ratio = self._count / max(1, self._file.count)
            _check_packing(self.label, max(self._count, ratio * self._size), ratio)
        return data


def most_unpacked(packed_bytes: int) -> int:
    """Return the largest plausible unpacked size for this many compressed bytes."""
    return max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_bytes)


def _check_packing(label: str, whole: float, ratio: float) -> None:
    """Refuse an implausibly large expansion. `whole` is the estimated unpacked size."""
    if whole > (ALWAYS_UNPACKED_BYTES if ratio > MAX_PACKING_RATIO else MAX_UNPACKED_BYTES):
        raise InputError(
            f"{label} unpacks to more than {MAX_PACKING_RATIO} times its size or "
            f"{MAX_UNPACKED_BYTES >> 30} GiB. If you trust it, unpack it yourself."
        )


def _unreadable(label: str, error: Exception) -> InputError:
    if isinstance(error, OSError) and error.strerror:
        return InputError(f"cannot read {label}: {error.strerror}.")
    if isinstance(error, EOFError):
        return InputError(f"{label} is cut short: its compressed data end too early.")
    return PackingError(f"{label} is damaged or cut short and cannot be unpacked: {error}.")


def container_of(path: Path) -> Path:
    """Return the zip that a path such as models.zip/EGM96 leads into, or else the path itself."""
    if os.path.lexists(path):
        return path
    return next((p for p in path.parents if p.is_file() and zipfile.is_zipfile(p)), path)


def require_few_members(archive: zipfile.ZipFile, path: Path) -> None:
    if (count := len(archive.infolist())) > MAX_ZIP_MEMBERS:
        raise InputError(
            f"{path} holds {count:,} files, over the limit of {MAX_ZIP_MEMBERS:,}. Unpack the one "
            "that is needed."
        )


def _files(archive: zipfile.ZipFile) -> dict[Path, zipfile.ZipInfo]:
    named = (entry for entry in archive.infolist() if entry.filename)
    entries = (entry for entry in named if not entry.is_dir() and "__MACOSX" not in entry.filename)
    return {Path(entry.filename.lstrip("/").replace("..", "_")): entry for entry in entries}


def members_of(path: Path) -> list[Path]:
    """Return the paths of the files in a zip; none for any other file."""
    try:
        if path.is_file():  # A pipe can be read only once.
            with zipfile.ZipFile(path) as archive:
                require_few_members(archive, path)
                return [path / name for name in _files(archive)]
    except (*_DAMAGE, ValueError):
        pass  # Opening it will say what is wrong, if anything is.
    return []


def is_workbook(path: Path) -> bool:
    return path / "xl" / "workbook.xml" in members_of(path)


def require_modest_zip(path: Path) -> None:
    note_inputs(path)
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    _check_packing(str(path), size, size / path.stat().st_size)


def in_release(path: Path, folder: str, ending: str) -> Path | None:
    """Find a product if `path` is a release's folder, its archive, or the unpacked archive."""
    places = (f"{above}{folder}/*{ending}" for above in ("", "data/", "*/data/"))
    files = (
        [file for place in places for file in path.glob(place)]
        if path.is_dir()
        else members_of(path)
    )
    found = [f for f in files if f.parent.name == folder and f.name.endswith(ending)]
    return found[0] if len(found) == 1 else None


def require_readable(path: Path) -> None:
    note_inputs(path)
    try:
        path.open("rb").close()
    except OSError as error:
        raise _unreadable(str(path), error) from None


@contextmanager
def open_bytes(path: Path) -> Iterator[Unpacked]:
    label, outer = label_of(path), path if path == STDIN else container_of(path)
    if path != STDIN:
        note_inputs(outer)
    with ExitStack() as stack:
        try:
            stream: Any = (
                sys.stdin.buffer if path == STDIN else stack.enter_context(outer.open("rb"))
            )
            file = stream = _Counted(stream)
            size = 0 if path == STDIN else outer.stat().st_size
            if stream.peek(8).startswith(b"PK\x03\x04"):
                archive = stack.enter_context(zipfile.ZipFile(stream))
                require_few_members(archive, outer)
                member = _member(archive, outer, path)
                if size and member.header_offset + member.compress_size > size:
                    raise zipfile.BadZipFile("its list of files reaches beyond its end")
                stream, size = stack.enter_context(archive.open(member)), member.compress_size
                _check_packing(label, member.file_size, member.file_size / max(1, size))
                file.count = 0
            magic = stream.peek(8)
            if magic.startswith(_UNIX_COMPRESS):
                raise PackingError(
                    f"{label} is packed by Unix compress (.Z), which geoidforge cannot unpack. "
                    "Unpack it first, with gzip -d or 7-Zip."
                )
            if opener := next((o for m, o in _OPENERS.items() if magic.startswith(m)), None):
                stream = stack.enter_context(opener(stream))
        except InputError:
            raise
        except (*_DAMAGE, RuntimeError, ValueError) as error:
            raise _unreadable(label, error) from None
        yield Unpacked(stream, label, None if stream is file else file, size)


def _member(archive: zipfile.ZipFile, outer: Path, path: Path) -> zipfile.ZipInfo:
    members = {outer / name: entry for name, entry in _files(archive).items()}
    if path in members or (path == outer and len(members) == 1):
        return members.get(path) or members.popitem()[1]
    if path == outer and (
        outer / "xl" / "workbook.xml" in members or outer / "content.xml" in members
    ):
        raise InputError(
            f"{path} is a workbook. Only tables are read from one, and only from .xlsx."
        )
    if path == outer and any(member.name == "bagit.txt" for member in members):
        raise InputError(
            f"{path} is a release's archive. Use it with --model, --grid or geoidforge verify."
        )
    fault = f"is a zip of {len(members)} files" if path == outer else "is not in its zip"
    hint = f" Name one, as in {next(iter(members))}." if members else ""
    raise InputError(f"{label_of(path)} {fault}.{hint}")


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def source_of(path: Path) -> InputFile:
    # A pipe cannot be read a second time.
    return InputFile(path.name, sha256_of(path) if path.is_file() else "unknown")
