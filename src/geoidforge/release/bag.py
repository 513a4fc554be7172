"""Write a release as a zipped BagIt 1.0 bag (RFC 8493), the same bytes every time."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import stream_zip
from isal.isal_zlib import crc32

from geoidforge.release.contents import ReleaseFile
from geoidforge.release.provenance import Provenance
from geoidforge.release.ro_crate import ro_crate
from geoidforge.support.deflate import ThreadedCompressor
from geoidforge.support.output import write_pieces
from geoidforge.support.own_files import own_code_digest
from geoidforge.support.parallel import cores
from geoidforge.version import __version__

DECLARATION, INFO = "bagit.txt", "bag-info.txt"
MANIFEST, TAG_MANIFEST = "manifest-sha512.txt", "tagmanifest-sha512.txt"
VERSION_TAG = "Geoidforge-Format-Version"
_PIECE = 1 << 20
# Deflating these again gains under 1%, and takes a sixth of the archive's time.
_COMPRESSED = (".nc", ".tif", ".png", ".pdf")
_LARGE_BAG = 3e9  # bytes; a plain zip ends at 4.3e9
Content = Path | bytes


def _size(content: Content) -> int:
    return len(content) if isinstance(content, bytes) else content.stat().st_size


def _pieces(content: Content) -> Iterator[bytes]:
    if isinstance(content, bytes):
        yield content
    else:
        with content.open("rb") as stream:
            yield from iter(partial(stream.read, _PIECE), b"")


def _manifest(files: Mapping[str, Content]) -> bytes:
    lines = []
    for name, content in files.items():
        digest = hashlib.sha512()
        for piece in _pieces(content):
            digest.update(piece)
        lines.append(f"{digest.hexdigest()}  {name}\n")
    return "".join(lines).encode()


def _method(name: str, content: Content, is_large_bag: bool) -> stream_zip.Method:
    if not name.endswith(_COMPRESSED):
        return stream_zip.ZIP_64 if is_large_bag else stream_zip.ZIP_32
    checksum = 0
    for piece in _pieces(content):
        checksum = crc32(piece, checksum)
    stored = stream_zip.NO_COMPRESSION_64 if is_large_bag else stream_zip.NO_COMPRESSION_32
    return stored(_size(content), checksum)


def _tags(pairs: Mapping[str, object]) -> bytes:
    return "".join(f"{key}: {value}\n" for key, value in pairs.items() if value).encode()


def _json(content: object) -> bytes:
    return json.dumps(content, indent=2, ensure_ascii=False).encode() + b"\n"


def write_bag(
    origin: Provenance, products: Sequence[ReleaseFile], kept: Mapping[str, Content], path: Path
) -> None:
    payload: dict[str, Content] = {f"data/{each.name}": each.path for each in products}
    payload |= {f"data/{name}": content for name, content in kept.items()}
    payload["data/configuration.json"] = _json(origin.configuration)
    payload["data/ro-crate-metadata.json"] = _json(ro_crate(origin, products, kept))
    size = sum(map(_size, payload.values()))
    info = {
        VERSION_TAG: origin.format_version,
        "External-Description": f"{origin.name} geoid release. Begin with data/index.html.",
        "External-Identifier": origin.settings.identifier,
        "Source-Organization": origin.settings.producer,
        "Bagging-Date": origin.date,
        "Bag-Software-Agent": f"geoidforge {__version__}",
        "Geoidforge-Code-Digest": f"sha256:{own_code_digest()}",
        "Payload-Oxum": f"{size}.{len(payload)}",
    }
    tags = {
        DECLARATION: _tags({"BagIt-Version": "1.0", "Tag-File-Character-Encoding": "UTF-8"}),
        INFO: _tags(info),
    }

    def members() -> Iterator[tuple[str, Content]]:
        with ThreadPoolExecutor(1) as beside:  # Hashing takes about as long as packing.
            hashing = beside.submit(_manifest, payload)
            yield from (tags | payload).items()
            manifest = hashing.result()
        yield MANIFEST, manifest
        yield TAG_MANIFEST, _manifest(tags | {MANIFEST: manifest})

    day = min(max(origin.date or date.min, date(1980, 1, 1)), date(2107, 12, 31))  # zip's range
    stamp, mode = datetime.combine(day, time()), 0o100644
    entries = (
        (f"{origin.name}/{name}", stamp, mode, _method(name, c, size >= _LARGE_BAG), _pieces(c))
        for name, c in members()
    )
    with ThreadPoolExecutor(cores()) as pool:
        compressor: Any = partial(ThreadedCompressor, pool)  # stream_zip's types allow only zlib's.
        pieces = stream_zip.stream_zip(entries, _PIECE, compressor, extended_timestamps=False)
        write_pieces(path, pieces)
