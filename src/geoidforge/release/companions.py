"""The two files beside an archive: its checksum and its baseline."""

import re
import shlex
from pathlib import Path

from geoidforge.formats.text.unpack import sha256_of
from geoidforge.support.output import write_pieces

CHECKSUM_NAME, BASELINE_NAME = "{edition}.zip.sha256", "{edition}.baseline.json"


def _after_the_hash(edition: str) -> bytes:
    return f"  {edition}.zip\n".encode()


def write_checksum(archive: Path, edition: str, path: Path) -> None:
    """Write the line that `sha256sum -c` takes in the archive's folder."""
    write_pieces(path, [sha256_of(archive).encode(), _after_the_hash(edition)])


def is_checksum(path: Path, edition: str) -> bool:
    if not path.is_file() or path.stat().st_size > 1000:
        return False
    pattern = b"[0-9a-f]{64}" + re.escape(_after_the_hash(edition))
    return bool(re.fullmatch(pattern, path.read_bytes()))


def verifying_steps(edition: str) -> list[str]:
    """Return the shell commands that verify an archive's checksums without geoidforge."""
    steps = [
        ["sha256sum", "-c", CHECKSUM_NAME.format(edition=edition)],
        ["python3", "-m", "zipfile", "-e", f"{edition}.zip", "unpacked"],
        ["cd", f"unpacked/{edition}"],
        ["sha512sum", "--quiet", "-c", "tagmanifest-sha512.txt", "manifest-sha512.txt"],
    ]
    return list(map(shlex.join, steps))
