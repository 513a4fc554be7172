"""Write a release as a zipped BagIt 1.0 bag (RFC 8493), the same bytes every time."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from geoidforge.release.contents import Product
from geoidforge.release.provenance import FORMAT_VERSION, Provenance, ro_crate
from geoidforge.support.output import atomic
from geoidforge.support.parallel import ordered_map
from geoidforge.version import __version__

DECLARATION, INFO = "bagit.txt", "bag-info.txt"
MANIFEST, TAG_MANIFEST = "manifest-sha512.txt", "tagmanifest-sha512.txt"
VERSION_TAG = "Geoidforge-Format-Version"
_PIECE = 4 << 20
_PACKED_ALREADY = (".nc", ".tif", ".png", ".pdf", ".gtx", ".pgm")  # or too noisy to gain


class _Precompressed:
    """Takes the place of zipfile's compressor, which would keep to one core."""

    piece = b""

    def compress(self, _: bytes) -> bytes:
        return self.piece

    def flush(self) -> bytes:
        return b"\x03\x00"  # an empty last block


def _deflated(data: bytes) -> tuple[bytes, bytes]:
    """Digits seldom repeat, so looking for matches would double the time to gain a tenth."""
    packer = zlib.compressobj(1, wbits=-15, memLevel=9, strategy=zlib.Z_HUFFMAN_ONLY)
    return data, packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH)


def _add(archive: zipfile.ZipFile, name: str, content: Path | bytes, day: date) -> str:
    """Write one member and return its SHA-512."""
    entry = zipfile.ZipInfo(name, (day.year, day.month, day.day, 0, 0, 0))
    entry.create_system, entry.external_attr = 3, 0o100644 << 16
    entry.file_size = _size(content)
    stored = name.endswith(_PACKED_ALREADY)
    entry.compress_type = zipfile.ZIP_STORED if stored else zipfile.ZIP_DEFLATED
    digest, compressor = hashlib.sha512(), _Precompressed()
    source = content.open("rb") if isinstance(content, Path) else io.BytesIO(content)
    with source, archive.open(entry, "w") as member:
        pieces = iter(partial(source.read, _PIECE), b"")
        if not stored:
            member._compressor = compressor  # type: ignore[attr-defined]
        for data, packed in ((p, p) for p in pieces) if stored else ordered_map(_deflated, pieces):
            compressor.piece = packed
            digest.update(data)
            member.write(data)
    return digest.hexdigest()


def _size(content: Path | bytes) -> int:
    return content.stat().st_size if isinstance(content, Path) else len(content)


def _tags(pairs: Mapping[str, object]) -> bytes:
    return "".join(f"{key}: {value}\n" for key, value in pairs.items() if value).encode()


def _json(content: object) -> bytes:
    return json.dumps(content, indent=2, ensure_ascii=False).encode() + b"\n"


def write_bag(origin: Provenance, products: Sequence[Product], path: Path) -> None:
    payload: dict[str, Path | bytes] = {f"data/{each.name}": each.path for each in products}
    payload["data/configuration.json"] = _json(origin.configuration)
    payload["data/ro-crate-metadata.json"] = _json(ro_crate(origin, products))
    info = {
        VERSION_TAG: FORMAT_VERSION,
        "External-Description": f"{origin.name} geoid release. Begin with data/index.html.",
        "External-Identifier": origin.settings.identifier,
        "Source-Organization": origin.settings.producer,
        "Bagging-Date": origin.date,
        "Bag-Software-Agent": f"geoidforge {__version__}",
        "Payload-Oxum": f"{sum(map(_size, payload.values()))}.{len(payload)}",
    }
    day = min(max(origin.date or date.min, date(1980, 1, 1)), date(2107, 12, 31))  # zip's range
    with atomic(path) as unfinished, zipfile.ZipFile(unfinished, "w") as archive:

        def add(files: Mapping[str, Path | bytes]) -> bytes:
            """Write files and return their manifest."""
            return "".join(
                f"{_add(archive, f'{origin.name}/{name}', content, day)}  {name}\n"
                for name, content in sorted(files.items())
            ).encode()

        declaration = _tags({"BagIt-Version": "1.0", "Tag-File-Character-Encoding": "UTF-8"})
        tags = add({DECLARATION: declaration, INFO: _tags(info)})
        add({TAG_MANIFEST: tags + add({MANIFEST: add(payload)})})
