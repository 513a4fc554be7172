"""Verify an archive: every file against its checksum, and its grids against their source."""

import hashlib
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from geoidforge.errors import CheckFailedError, InputError, excerpt
from geoidforge.release.archive_records import (
    CONFIGURATION,
    StoredConfiguration,
    kept_grid,
    read_record,
)
from geoidforge.release.bag import DECLARATION, INFO, MANIFEST, TAG_MANIFEST, VERSION_TAG
from geoidforge.release.members import DAMAGE, Member, open_bag
from geoidforge.release.provenance import FORMAT_VERSION, GridProvenance
from geoidforge.support.limits import MAX_HEADER_BYTES, MAX_UNPACKED_BYTES
from geoidforge.support.parallel import ordered_map

# The files that the numerical check of a model's release reads, by their temporary copies' names.
_ROLES = {
    "coefficients.txt": r"data/coefficients/[^/]*_coefficients\.txt",
    "correction.txt": r"data/coefficients/[^/]*_correction\.txt",
    "grid.txt": r"data/grids/[^/]*_geoid_height\.txt",
    "grid.nc": r"data/grids/[^/]*_geoid_height\.nc",
}
# For a release without coefficients it reads these. Their copies keep their names, because side
# files are found by name.
_GRIDS_AND_SOURCE = r"data/((grids|inputs/grid)/(?!\.\.?$)[^/\\\x00]+)"


@dataclass(frozen=True)
class Verified:
    files: int
    has_coefficients: bool


@dataclass
class _Audit:
    members: dict[str, Member]
    faults: dict[str, str] = field(default_factory=dict)  # the first of each file

    def damaged(self, name: str, cause: object) -> None:
        self.faults.setdefault(name, f"{name} is damaged: {cause}.")

    def usable(self, name: str, limit: int) -> bool:
        if not (member := self.members.get(name)):
            self.faults.setdefault(name, f"{name} is missing.")
        elif member.fault or member.size > limit:
            self.damaged(name, member.fault or f"it claims {member.size:,} bytes")
        return name not in self.faults

    def lines(self, name: str) -> list[str]:
        if self.usable(name, MAX_HEADER_BYTES):
            try:
                with self.members[name].open() as stream:
                    return stream.read(MAX_HEADER_BYTES).decode(errors="replace").splitlines()
            except DAMAGE as error:
                self.damaged(name, error)
        return []

    def manifest(self, name: str) -> dict[str, str]:
        hashes = {}
        for number, line in enumerate(self.lines(name), 1):
            if entry := re.fullmatch(r"([0-9a-fA-F]{128})[ \t]+(.+)", line):
                hashes[entry[2]] = entry[1].lower()
            elif line.strip():
                self.damaged(name, f"line {number} is not a hash and a file's name")
        return hashes

    def compare(self, name: str, expected: str, scratch_copy: Path | None) -> None:
        if not self.usable(name, MAX_UNPACKED_BYTES):
            return
        digest = hashlib.sha512()
        if scratch_copy:
            scratch_copy.parent.mkdir(parents=True, exist_ok=True)
        with scratch_copy.open("wb") if scratch_copy else nullcontext() as out:
            for piece in self._pieces(name):
                digest.update(piece)
                if out:
                    out.write(piece)
        if digest.hexdigest() != expected:
            self.damaged(name, "its SHA-512 is not the manifest's")

    def _pieces(self, name: str) -> Iterator[bytes]:
        try:
            with self.members[name].open() as stream:
                while piece := stream.read(1 << 20):
                    yield piece
        except DAMAGE:
            self.damaged(name, "it cannot be read whole")


def _require_known_format(path: Path, version: str | None, is_sound: bool) -> None:
    if version is None and is_sound:
        raise InputError(f"{path} is a bag, but not a geoidforge release: no {VERSION_TAG}.")
    if is_sound and version not in [str(n + 1) for n in range(FORMAT_VERSION)]:
        raise InputError(
            f"{path} has format version {excerpt(str(version))}, and this geoidforge reads up to "
            f"{FORMAT_VERSION}. Use a later geoidforge."
        )


def _names_of_copies(names: Iterable[str], has_coefficients: bool) -> dict[str, str]:
    if not has_coefficients:
        return {
            name: found[1] for name in names if (found := re.fullmatch(_GRIDS_AND_SOURCE, name))
        }
    return {
        name: role
        for role, pattern in _ROLES.items()
        for name in [name for name in names if re.fullmatch(pattern, name)][:1]
    }


def _numerical_faults(
    path: Path, members: dict[str, Member], files: dict[str, Path], has_coefficients: bool
) -> list[str]:
    """`files` has each member's path on disk. The checks are imported late, as they load slowly."""
    if has_coefficients:
        from geoidforge.release.verify_grids import faults_against_coefficients

        roles = _names_of_copies(files, has_coefficients)
        faults = faults_against_coefficients({roles[name]: files[name] for name in roles})
    else:
        from geoidforge.release.verify_formats import faults_of_formats

        try:
            stored = read_record(path, members, CONFIGURATION, StoredConfiguration)
            source = kept_grid(stored.editions[stored.name], files.values())
        except InputError as error:
            return [str(error)]
        faults = faults_of_formats(
            files, None if stored.editions[stored.name].get("fit") else source
        )
    for name in files:
        faults = [fault.replace(str(files[name]), name) for fault in faults]
    return faults


def verify(path: Path, hashes_only: bool = False) -> Verified:
    """Raise CheckFailedError with a line for each fault."""
    with tempfile.TemporaryDirectory() as temporary, open_bag(path) as members:
        audit = _Audit(members)
        info = dict(line.partition(": ")[::2] for line in audit.lines(INFO))
        audit.lines(DECLARATION)
        payload, tags = audit.manifest(MANIFEST), audit.manifest(TAG_MANIFEST)
        hashes = payload | tags
        has_coefficients = info.get(VERSION_TAG) != str(GridProvenance.format_version)
        roles = {} if hashes_only else _names_of_copies(payload, has_coefficients)
        on_disk = {name: member.path for name, member in members.items() if member.path}
        copies = {name: Path(temporary, roles[name]) for name in roles.keys() - on_disk.keys()}
        by_size = sorted(hashes, key=lambda name: -members[name].size if name in members else 0)
        list(ordered_map(lambda n: audit.compare(n, hashes[n], copies.get(n)), by_size))
        _require_known_format(path, info.get(VERSION_TAG), INFO not in audit.faults)

        for name in members.keys() - hashes.keys() - {TAG_MANIFEST}:
            # If the manifest itself is unreadable or empty, do not report every file as extra.
            if payload if name.startswith("data/") else tags:
                audit.faults.setdefault(name, f"{name} is extra: no manifest lists it.")
        for name, listed in ((MANIFEST, payload), (TAG_MANIFEST, tags)):
            if not listed:
                audit.damaged(name, "it is empty")
        if not audit.faults:
            counted = f"{sum(members[name].size for name in payload)}.{len(payload)}"
            if info.get("Payload-Oxum") != counted:
                audit.damaged(INFO, f"its Payload-Oxum is not that of the files, {counted}")
        faults = [audit.faults[name] for name in sorted(audit.faults)]
        needed = {*roles, *([] if has_coefficients else [CONFIGURATION])}
        if payload and not hashes_only and not audit.faults.keys() & needed:
            files = {name: (on_disk | copies)[name] for name in roles}
            faults += _numerical_faults(path, members, files, has_coefficients)
    if faults:
        raise CheckFailedError(*faults)
    return Verified(len(members), has_coefficients)
