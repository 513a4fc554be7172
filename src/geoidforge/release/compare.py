"""What a release or a grid states about itself, and what differs between two of them."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import CheckFailedError, InputError
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.formats.text.unpack import in_release
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.geoids.stated_references import frame_title, height_system_title
from geoidforge.grid.grid import Grid
from geoidforge.release.archive_records import (
    CONFIGURATION,
    CRATE,
    StoredConfiguration,
    StoredCrate,
    read_record,
)
from geoidforge.release.contents import Contents
from geoidforge.release.members import DAMAGE, Member, is_bag, open_bag
from geoidforge.support.parallel import ordered_map

Facts = dict[str, str]
Changes = dict[str, tuple[str | None, str | None]]  # by name, the old and the new value
TOPICS = ("settings", "inputs", "software", "files")
# An archive keeps these files for a rebuild. They are not products, and their names can change with
# the software.
_RECORDS = re.compile(
    r"(configuration|origin|ro-crate-metadata)\.json|requirements[^/]*\.txt|[^/]*\.whl|inputs/.*"
)
# The models that a release is evaluated with are inputs too, though the crate does not list them.
_OTHER_MODELS = re.compile(r"inputs/(against|extend_with)/.*_coefficients\.txt")


@dataclass(frozen=True)
class ArchiveFacts:
    """What only an archive or its baseline can tell."""

    settings: Mapping[str, str | None]  # None switches off a key that has a default
    inputs: Facts
    software: Facts
    files: Facts | None  # the products and the records; a baseline has the products alone


@dataclass(frozen=True)
class ReleaseFacts:
    header: Facts  # the settings that the grid states
    sources: Facts | None  # the inputs that the grid names
    products: Facts | None = None
    archive: ArchiveFacts | None = None


def _digest(stream: Any) -> str:
    with stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _flat(value: Any, prefix: str = "") -> Iterator[tuple[str, str | None]]:
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _flat(each, f"{prefix}{key}.")
    else:
        yield prefix.rstrip("."), None if value in (None, []) else str(value)


def _default_settings() -> Facts:
    defaults = EditionSettings().model_dump(mode="json")
    return {key: value for key, value in _flat(defaults) if value is not None}


def _settings_of(stored: StoredConfiguration) -> dict[str, str | None]:
    lenders = {name: keys for name, keys in stored.editions.items() if name != stored.name}
    stated = dict(_flat(stored.editions[stored.name] | {"editions": lenders}))
    defaults = _default_settings()
    return {key: value for key, value in stated.items() if value is not None or key in defaults}


def _inputs_of(crate: StoredCrate) -> Facts:
    """Return each input's checksum by name. Different files of one name are numbered."""
    inputs: Facts = {}
    for entity in (entity for entity in crate.graph if entity.name and entity.sha256):
        name, number = str(entity.name), 1
        while inputs.setdefault(name, str(entity.sha256)) != str(entity.sha256):
            number += 1
            name = f"{entity.name} ({number})"
    return inputs


def _facts_of_grid(grid: Grid) -> ReleaseFacts:
    header = grid.description.as_text() | {
        "spacing": f"{grid.lattice.spacing:g}",
        "nodes": grid.lattice.describe(),
    }
    if grid.description.method:  # In a model's grid, other keys already fix frame and heights.
        header["frame"] = frame_title(grid.description)
        header["height_system"] = height_system_title(grid.description)
    if sources := header.pop("source_files", None):
        return ReleaseFacts(
            header, dict(s.rpartition(" sha256:")[::2] for s in sources.split(", "))
        )
    return ReleaseFacts(header, sources=None)


def _read_records(path: Path, members: Mapping[str, Member], files: Facts) -> ArchiveFacts | None:
    if not all(name.removeprefix("data/") in files for name in (CONFIGURATION, CRATE)):
        return None
    settings = _settings_of(read_record(path, members, CONFIGURATION, StoredConfiguration))
    crate = read_record(path, members, CRATE, StoredCrate)
    software = crate.by_name("version")
    if digest := crate.by_name("identifier").get("geoidforge"):
        software["geoidforge's code"] = digest
    other_models = {name: files[name] for name in files if _OTHER_MODELS.fullmatch(name)}
    return ArchiveFacts(settings, _inputs_of(crate) | other_models, software, files)


def facts_of_archive(path: Path, grid: Grid, packed_from: Path | None = None) -> ReleaseFacts:
    """Straight after packing, the products are quicker to read in the folder `packed_from`."""

    def digest(name: str) -> str:
        if packed_from and not _RECORDS.fullmatch(name):
            return _digest((packed_from / name).open("rb"))
        return _digest(members[f"data/{name}"].open())

    try:
        with open_bag(path) as members:
            sound = (name for name, member in members.items() if not member.fault)
            names = [name.removeprefix("data/") for name in sound if name.startswith("data/")]
            files = dict(zip(names, ordered_map(digest, names), strict=True))
            archive = _read_records(path, members, files)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{path} is damaged: {error}. geoidforge verify says where.") from None
    products = {name: files[name] for name in files if not _RECORDS.fullmatch(name)}
    return replace(_facts_of_grid(grid), products=products, archive=archive)


def _facts_of_folder(folder: Path, grid: Grid) -> ReleaseFacts:
    extras = [path.relative_to(folder).as_posix() for path in sorted(folder.glob("extras/**/*"))]
    names = [*Contents.fullest(grid.description.model_name).names(), "index.html", *extras]
    products = {n: _digest((folder / n).open("rb")) for n in names if (folder / n).is_file()}
    return replace(_facts_of_grid(grid), products=products)


def read_release(path: Path, with_its_archive: bool = False) -> tuple[ReleaseFacts, Grid]:
    """Read an archive, a release's folder or a grid.

    A folder does not state every setting. `with_its_archive` takes them from the zip beside it,
    provided that the zip has the very same products.
    """
    grid = GridGeoid(read_grid(path)).as_grid()
    if is_bag(path):
        return facts_of_archive(path, grid), grid
    if not (path.is_dir() and in_release(path, "grids", "_geoid_height.nc")):
        return _facts_of_grid(grid), grid
    facts, beside = _facts_of_folder(path, grid), Path(f"{path.resolve()}.zip")
    if with_its_archive and beside.is_file():
        with suppress(InputError, CheckFailedError):  # Then use only what the folder states.
            if (archived := facts_of_archive(beside, grid)).products == facts.products:
                return archived, grid
    return facts, grid


def _is_same_offset(old: str | None, new: str | None) -> bool:
    """An offset that follows from `w0` is computed, so its last digits depend on the processor."""
    try:
        return abs(float(str(old)) - float(str(new))) < 1e-7
    except ValueError:
        return False


def _changed(old: Mapping[str, str | None], new: Mapping[str, str | None]) -> Changes:
    return {k: (old.get(k), new.get(k)) for k in {**old, **new} if old.get(k) != new.get(k)}


def differences(old: ReleaseFacts, new: ReleaseFacts) -> dict[str, Changes]:
    """Return what differs in each topic that both sides state."""
    found = {"settings": _changed(old.header, new.header)}
    if old.sources is not None and new.sources is not None:
        found["inputs"] = _changed(old.sources, new.sources)
    if old.products is not None and new.products is not None:
        found["files"] = _changed(old.products, new.products)
    if old.archive and new.archive:
        # A key that an earlier geoidforge did not have counts as left at its default.
        defaults = _default_settings()
        found["settings"] = _changed(
            {**defaults, **old.archive.settings, **old.header},
            {**defaults, **new.archive.settings, **new.header},
        )
        found["inputs"] = _changed(old.archive.inputs, new.archive.inputs)
        found["software"] = _changed(old.archive.software, new.archive.software)
        if old.archive.files and new.archive.files:
            found["files"] = _changed(old.archive.files, new.archive.files)
    if _is_same_offset(*found["settings"].get("height_offset", (None, None))):
        del found["settings"]["height_offset"]
    return {topic: found[topic] for topic in TOPICS if topic in found}
