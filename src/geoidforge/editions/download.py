"""Get an edition's files into the cache: whole and with the right hashes, or not at all."""

import hashlib
import http.client
import tempfile
import urllib.request
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, TextIO

from geoidforge.editions.configuration import Edition
from geoidforge.editions.settings import Member
from geoidforge.errors import InputError
from geoidforge.support.limits import MAX_DOWNLOAD_BYTES, MAX_UNPACKED_BYTES
from geoidforge.support.output import atomic
from geoidforge.support.progress import Progress
from geoidforge.version import __version__

_PIECE = 1 << 20
_TIMEOUT = 30  # seconds without an answer


class _TransferError(Exception):
    pass


def fetch(edition: Edition, progress_to: TextIO | None = None) -> None:
    """Download those of an edition's files that are not in the cache."""
    missing = {path: member for path, member in edition.downloads.items() if not path.is_file()}
    download = edition.settings.download
    if not (missing and download and download.url):
        return
    folder = next(iter(missing)).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as packed:
            with Progress(f"downloading {edition.name}", progress_to, always=True) as progress:
                digest = _transfer(download.url, packed, progress)
            _unpack(packed, missing, is_verified=digest == download.sha256)
    except _TransferError as error:
        names = " and ".join(path.name for path in missing)
        raise InputError(
            f"cannot download {edition.name} from {download.url}: {error}. Try again, or put "
            f"{names} in {folder}, or name your own copies in a configuration file."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write to the cache {folder}: {error.strerror}. Set GEOIDFORGE_CACHE to "
            "another folder."
        ) from None


def _transfer(url: str, out: IO[bytes], progress: Progress) -> str:
    digest, size = hashlib.sha256(), 0
    with ExitStack() as stack:
        try:
            headers = {"User-Agent": f"geoidforge/{__version__}"}
            request = urllib.request.Request(url, headers=headers)
            response = stack.enter_context(urllib.request.urlopen(request, timeout=_TIMEOUT))
        except (OSError, http.client.HTTPException, ValueError) as error:
            cause = error if hasattr(error, "code") else getattr(error, "reason", error)
            raise _TransferError(getattr(cause, "strerror", None) or cause) from None
        total = response.length
        while True:
            try:
                piece = response.read(_PIECE)
            except (OSError, http.client.HTTPException):
                raise _TransferError(f"the connection broke after {size:,} bytes") from None
            if not piece:
                break
            size += len(piece)
            if size > MAX_DOWNLOAD_BYTES:
                raise _TransferError(f"it is larger than {MAX_DOWNLOAD_BYTES >> 30} GiB")
            digest.update(piece)
            out.write(piece)
            progress.show(f"{size / 1e6:.0f} MB", size / total if total else None)
    if total and size < total:
        raise _TransferError(f"the connection broke after {size:,} of {total:,} bytes")
    return digest.hexdigest()


def _unpack(packed: IO[bytes], wanted: Mapping[Path, Member], is_verified: bool) -> None:
    """Either hash is proof: the zip's, or, should it have been repacked, each file's."""
    try:
        with zipfile.ZipFile(packed) as archive, ExitStack() as stack:
            by_name = {PurePosixPath(info.filename).name: info for info in archive.infolist()}
            for path, member in wanted.items():
                if member.name not in by_name:
                    raise _TransferError(f"the zip has no {member.name}")
                if by_name[member.name].file_size > MAX_UNPACKED_BYTES:
                    raise _TransferError(f"{member.name} is too large")
                digest = hashlib.sha256()
                partial = stack.enter_context(atomic(path))
                with archive.open(by_name[member.name]) as source, partial.open("wb") as out:
                    while piece := source.read(_PIECE):
                        digest.update(piece)
                        out.write(piece)
                if not is_verified and digest.hexdigest() != member.sha256:
                    raise _TransferError(
                        f"the SHA-256 of {member.name} is {digest.hexdigest()}, not {member.sha256}"
                    )
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise _TransferError("what arrived has the wrong SHA-256 and is not a sound zip") from None
