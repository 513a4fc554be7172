"""Open a file's bytes, unpacking them if their first bytes say that they are packed."""

import bz2
import gzip
import hashlib
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from geoidforge.errors import InputError
from geoidforge.limits import MAX_PACKING_RATIO, MAX_UNPACKED_BYTES
from geoidforge.model.model import Source

STDIN = Path("-")
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
_ALWAYS_UNPACKED = 64 << 20


def label_of(path: Path) -> str:
    return "standard input" if path == STDIN else str(path)


class _Counted(io.RawIOBase):
    """Counts what is read from a stream that may not be able to tell."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.count = stream, 0

    def readinto(self, buffer: Any) -> int:
        size = self.stream.readinto(buffer)
        self.count += size
        return size


class Unpacked:
    """A stream of bytes that turns damage and absurd sizes into input errors."""

    def __init__(self, stream: Any, label: str, packed: _Counted | int | None) -> None:
        self._stream, self.label, self._packed, self._count = stream, label, packed, 0

    @property
    def is_packed(self) -> bool:
        return self._packed is not None

    def read(self, size: int) -> bytes:
        try:
            data = self._stream.read(size)
        except _DAMAGE as error:
            raise _unreadable(self.label, error) from None
        self._count += len(data)
        if self._packed is not None and self._count > _ALWAYS_UNPACKED:
            packed = self._packed if isinstance(self._packed, int) else self._packed.count
            if self._count > min(MAX_PACKING_RATIO * packed, MAX_UNPACKED_BYTES):
                raise InputError(
                    f"{self.label} unpacks to more than {MAX_PACKING_RATIO} times its size or "
                    f"{MAX_UNPACKED_BYTES >> 30} GiB. If you trust it, unpack it yourself."
                )
        return data


def _unreadable(label: str, error: Exception) -> InputError:
    if isinstance(error, OSError) and error.strerror:
        return InputError(f"cannot read {label}: {error.strerror}.")
    if isinstance(error, EOFError):
        return InputError(f"{label} is cut short: its compressed data end too early.")
    return InputError(f"{label} is damaged or cut short and cannot be unpacked: {error}.")


@contextmanager
def open_bytes(path: Path) -> Iterator[Unpacked]:
    label = label_of(path)
    with ExitStack() as stack:
        try:
            stream: Any = (
                sys.stdin.buffer if path == STDIN else stack.enter_context(path.open("rb"))
            )
            magic = stream.peek(8)
            packed: _Counted | int | None = None
            if opener := next((o for m, o in _OPENERS.items() if magic.startswith(m)), None):
                packed = _Counted(stream)
                stream = stack.enter_context(opener(packed))
            elif magic.startswith(b"PK\x03\x04"):
                archive = stack.enter_context(zipfile.ZipFile(stream))
                member = _only_member(archive, label)
                stream, packed = stack.enter_context(archive.open(member)), member.compress_size
        except InputError:
            raise
        except (*_DAMAGE, RuntimeError, ValueError) as error:
            raise _unreadable(label, error) from None
        yield Unpacked(stream, label, packed)


def _only_member(archive: zipfile.ZipFile, label: str) -> zipfile.ZipInfo:
    members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) != 1:
        raise InputError(f"{label} is a zip of {len(members)} files. Unpack it and name one.")
    return members[0]


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def source_of(path: Path) -> Source:
    # A pipe cannot be read a second time.
    return Source(path.name, sha256_of(path) if path.is_file() else "unknown")
