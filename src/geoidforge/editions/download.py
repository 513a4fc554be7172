"""Download an edition's files into the cache. Only complete, verified files are kept."""

import shutil
import tempfile
import time
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import Path, PurePosixPath

from geoidforge.editions.edition import Edition
from geoidforge.editions.model_sources import CachedFile, RemoteZip
from geoidforge.editions.settings import DownloadedFile
from geoidforge.errors import InputError, notice
from geoidforge.formats.text.unpack import sha256_of
from geoidforge.support.limits import MAX_DOWNLOAD_BYTES, MAX_UNPACKED_BYTES
from geoidforge.support.output import atomic
from geoidforge.support.progress import Progress
from geoidforge.version import __version__

_PAUSES = 1, 2  # seconds before the second and the third attempt
_TIMEOUT = 30  # seconds without an answer
_PIECE = 1 << 16  # bytes


class _TransferError(Exception):
    pass


def fetch(edition: Edition) -> None:
    """Download the files that the cache lacks, including those of a borrowed correction."""
    needed = edition.downloads.values()
    for remote in dict.fromkeys(file.zip for file in needed):
        lacking = [file.path for file in needed if file.zip == remote and not _is_usable(file)]
        if lacking:
            _fetch(remote, lacking)


def _is_usable(file: CachedFile) -> bool:
    """A user's own copy of a shipped file needs no checksum: loading checks its coefficients."""
    is_trusted = file.is_shipped or file.path == file.zip.unpacked_path(file.member)
    return file.path.is_file() and (is_trusted or sha256_of(file.path) == file.member.sha256)


def _fetch(remote: RemoteZip, lacking: list[Path]) -> None:
    folder, names = remote.folder, " and ".join(path.name for path in lacking)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as temporary:
            packed = Path(temporary) / "download.zip"
            _transfer(remote.url, packed, f"downloading {remote.edition}")
            files = {remote.unpacked_path(member): member for member in remote.members}
            _unpack(packed, files, is_verified=sha256_of(packed) == remote.sha256)
    except _TransferError as error:
        failure = f"cannot download {remote.edition} from {remote.url}: {error}."
        if not all(path.is_file() for path in lacking):
            raise InputError(
                f"{failure} Try again, or put {names} in {folder}, or name your own copies in a "
                "configuration file."
            ) from None
        notice(f"{failure} Using {names} in {folder}, though the SHA-256 is not the one stated.")
    except OSError as error:
        raise InputError(
            f"cannot write to the cache {folder}: {error.strerror}. Set GEOIDFORGE_CACHE to "
            "another folder."
        ) from None


def _transfer(url: str, path: Path, task: str) -> None:
    import requests  # Slow to import, and most commands download nothing.

    try:
        with Progress(task, always=True) as progress:
            for pause in _PAUSES:
                try:
                    return _save(url, path, progress)
                except requests.RequestException:
                    time.sleep(pause)
            _save(url, path, progress)
    except requests.HTTPError as error:
        raise _TransferError(
            f"the server answered {getattr(error.response, 'status_code', '')}"
        ) from None
    except requests.exceptions.ChunkedEncodingError:
        raise _TransferError("the connection broke") from None
    except requests.exceptions.SSLError:
        raise _TransferError("the server's certificate cannot be verified") from None
    except (requests.RequestException, ValueError):
        raise _TransferError("the server cannot be reached") from None


def _save(url: str, path: Path, progress: Progress) -> None:
    import requests

    headers = {"User-Agent": f"geoidforge/{__version__}"}
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT) as response:
        response.raise_for_status()
        total, size = int(response.headers.get("Content-Length", 0)), 0
        with path.open("wb") as out:
            for piece in response.iter_content(_PIECE):
                size += len(piece)
                if size > MAX_DOWNLOAD_BYTES:
                    raise _TransferError(f"it is larger than {MAX_DOWNLOAD_BYTES >> 30} GiB")
                out.write(piece)
                progress.show(f"{size / 1e6:.0f} MB", min(1, size / total) if total else None)


def _unpack(packed: Path, wanted: dict[Path, DownloadedFile], is_verified: bool) -> None:
    """Unpack the wanted files. A zip may be repacked, so if its checksum fails, check theirs."""
    with packed.open("rb") as stream:
        if stream.read(200).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            raise _TransferError("a web page came instead of the zip; the address may have changed")
    try:
        with zipfile.ZipFile(packed) as archive, ExitStack() as stack:
            by_name = {PurePosixPath(entry.filename).name: entry for entry in archive.infolist()}
            for path, file in wanted.items():
                if file.name not in by_name:
                    raise _TransferError(f"the zip has no {file.name}")
                if by_name[file.name].file_size > MAX_UNPACKED_BYTES:
                    raise _TransferError(f"{file.name} is too large")
                partial = stack.enter_context(atomic(path))
                with archive.open(by_name[file.name]) as source, partial.open("wb") as out:
                    shutil.copyfileobj(source, out)
                if not is_verified and (found := sha256_of(partial)) != file.sha256:
                    raise _TransferError(
                        f"the SHA-256 of {file.name} is {found}, not {file.sha256}"
                    )
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise _TransferError("what arrived has the wrong SHA-256 and is not a sound zip") from None
