"""What an archive keeps so that it can be rebuilt, and the edition that rebuilds it.

An archive is untrusted input: only known keys are taken from it, and never a path.
"""

import json
import re
import shutil
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from geoidforge.editions.evaluation_keys import Evaluation
from geoidforge.editions.fit_keys import Fit
from geoidforge.editions.grid_keys import DATING_KEYS
from geoidforge.editions.nga_editions import as_published, published_check
from geoidforge.editions.settings import MODEL_KEYS, SINGLE_FILE_KEYS, EditionSettings, Settings
from geoidforge.editions.source_grid import files_of_grid
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError, notice
from geoidforge.formats.models.model_formats import write_model
from geoidforge.model.ground_data import GROUND_KINDS
from geoidforge.model.model import Model
from geoidforge.release.archive_records import (
    CONFIGURATION,
    StoredConfiguration,
    StoredGridOrigin,
    StoredOrigin,
    StoredSolution,
    kept_grid,
    name_in_archive,
    read_record,
)
from geoidforge.release.bag import INFO
from geoidforge.release.contents import ESTIMATION_FILES
from geoidforge.release.members import Member, open_bag
from geoidforge.release.own_wheel import software_to_keep
from geoidforge.release.products import EXTRAS
from geoidforge.release.provenance import Provenance
from geoidforge.support.limits import MAX_HEADER_BYTES
from geoidforge.support.output import atomic

ORIGIN = "origin.json"
_BASE, _MARKS = "base", "marks"  # the folders of a fit's model and of its bench marks
_NOT_TAKEN = MODEL_KEYS | EditionSettings.keys_with_paths()
_TAKEN_FOR_EVALUATION = (
    Evaluation.model_fields.keys() - Evaluation.keys_with_paths() - {*Evaluation.MODELS}
)
_TAKEN_FOR_FIT = Fit.model_fields.keys() - Fit.keys_with_paths() - {"base"}


def _users_files(settings: EditionSettings, published: Path | None) -> dict[str, Path]:
    """Return the files besides the model's, by the folder that keeps each."""
    files = settings.single_files | ({"published": published} if published else {})
    files |= settings.evaluation.files_by_role
    files |= {f"suite_{number:03d}": path for number, path in enumerate(settings.suites)}
    marks = settings.fit.levelling if settings.fit else []
    return files | {f"{_MARKS}_{number:03d}": path for number, path in enumerate(marks, 1)}


def _record_of_model(origin: Provenance, model: Model) -> dict[str, Any]:
    checked_as = asdict(published_check(origin.edition))
    del checked_as["file"]
    # Stating the usual normal field changes nothing, and so must not change the archive.
    if as_published(model, True).normal_field == model.normal_field:
        checked_as["has_other_normal_field"] = False
    return {
        "sources": list(map(astuple, model.sources)),
        "conventions": model.conventions.as_text(),
        "published_as": model.published_as,
        "published": checked_as,
    }


def files_to_keep(
    origin: Provenance, others: Mapping[str, Model], folder: Path
) -> dict[str, Path | bytes]:
    """`others` has the evaluation's models by their key; they are written in `folder`."""
    settings, files = origin.settings, dict[str, Path | bytes]()
    users = list(_users_files(settings, published_check(origin.edition).file).items())
    users += [("grid", path) for path in (files_of_grid(settings.grid) if settings.grid else [])]
    for role, path in users:
        files[f"inputs/{role}/{name_in_archive(path.name)}"] = path
    base = {_BASE: origin.model} if origin.model and settings.fit else {}
    for key, model in {**others, **base}.items():
        for path in write_model(model, "sig", folder / key):
            files[f"inputs/{key}/{path.name}"] = path
    record = {"configuration": origin.configuration, "inputs": list(map(astuple, origin.inputs))}
    record |= _record_of_model(origin, origin.model) if origin.model else {}
    files[ORIGIN] = json.dumps(record, indent=2).encode() + b"\n"
    return files | software_to_keep()


@dataclass(frozen=True)
class Archived:
    name: str
    stated: dict[str, Any]  # its edition's keys
    source_date: str | None  # SOURCE_DATE_EPOCH, if the archive was dated by it


def read_archived(path: Path) -> Archived:
    with open_bag(path) as members:
        stored = read_record(path, members, CONFIGURATION, StoredConfiguration)
        # Validate these now, because jobs use them unchecked. The earliest archives have no origin,
        # and jobs use neither record from those.
        has_model = not stored.editions[stored.name].get("grid")
        records: dict[str, type[BaseModel]] = {
            f"data/{ORIGIN}": StoredOrigin if has_model else StoredGridOrigin,
            "data/validation/solution.json": StoredSolution,
        }
        for record, kind in records.items():
            if record in members and f"data/{ORIGIN}" in members:
                read_record(path, members, record, kind)
        with members[INFO].open() as stream:
            info = stream.read(MAX_HEADER_BYTES).decode(errors="replace")
    name, stated = stored.name, stored.editions[stored.name]
    day = re.search(r"(?m)^Bagging-Date: (\S+)", info)
    try:
        moment = day and datetime.fromisoformat(day[1]).replace(tzinfo=UTC)
    except ValueError:
        raise InputError(f"{path}: the Bagging-Date in {INFO} is not a date.") from None
    checked(Settings, {"build": [name]}, lambda _: f"{path}: the edition's name")
    is_own = day and moment and day[1] != stated.get("release_date")
    return Archived(name, stated, str(int(moment.timestamp())) if moment and is_own else None)


def _original_names(path: Path, members: Mapping[str, Member]) -> dict[str, str]:
    """Map archived names to the original names of inputs in which % was replaced by _.

    Products state their inputs' names, so a rebuild needs them as they were.
    """
    if f"data/{ORIGIN}" not in members:
        return {}
    origin = read_record(path, members, f"data/{ORIGIN}", StoredGridOrigin)
    names = [name for name, _ in origin.inputs]
    return {name.replace("%", "_"): name for name in names if name.replace("%", "_") not in names}


def _unpack(path: Path, folder: Path) -> dict[str, list[Path]]:
    """Return the copies of what a build needs, by the name of the folder that each is in."""
    records = "|".join(map(re.escape, ESTIMATION_FILES))
    folders = rf"coefficients|{EXTRAS}|inputs/\w+"
    needed = rf"data/(({folders})/(?!\.\.?$)[^/\x00]+|validation/({records})|{ORIGIN})"
    shutil.rmtree(folder, ignore_errors=True)
    copies: dict[str, list[Path]] = {}
    with open_bag(path) as members:
        original = _original_names(path, members)
        for name in sorted(name for name in members if re.fullmatch(needed, name)):
            target = folder / name
            if name.startswith("data/inputs/"):
                target = target.with_name(original.get(target.name, target.name))
            with members[name].open() as source, atomic(target) as copy, copy.open("wb") as out:
                shutil.copyfileobj(source, out)
            copies.setdefault(target.parent.name, []).append(target)
    return copies


def _model_keys(files: list[Path]) -> dict[str, Any]:
    keys: dict[str, Any] = {"inherit": False}
    for part, path in product(("coefficients", "correction"), files):
        if path.name.endswith(f"_{part}.txt"):
            keys[part] = path
    return keys


def _source_keys(stated: Mapping[str, Any], copies: Mapping[str, list[Path]]) -> dict[str, Any]:
    """Return the keys that name what an archived release was made from."""
    if not (stated.get("grid") or stated.get("fit")):
        return _model_keys(copies.get("coefficients", []))
    # A model's dates and published heights are in origin.json; a grid's are configuration keys.
    keys = {key: stated[key] for key in DATING_KEYS if key in stated}
    if (published := stated.get("published")) and "published" in copies:
        keys["published"] = published | {"values": copies["published"][0]}
    if grid := kept_grid(stated, copies.get("grid", [])):
        keys |= {"grid": grid, "tide_system": stated.get("tide_system")}
    else:
        keys |= _model_keys(copies.get(_BASE, []))
    if fit := stated.get("fit"):
        marks = [files[0] for role, files in copies.items() if role.startswith(f"{_MARKS}_")]
        keys["fit"] = {key: fit[key] for key in fit if key in _TAKEN_FOR_FIT} | {"levelling": marks}
    return keys


def editions_to_rebuild(path: Path, archived: Archived, folder: Path) -> dict[str, Any]:
    """Unpack the inputs of a verified archive into `folder`, and return editions that name them."""
    copies, stated = _unpack(path, folder.absolute()), archived.stated
    keys = {key: value for key, value in stated.items() if key.lower() not in _NOT_TAKEN}
    keys |= _source_keys(stated, copies)
    if not {"coefficients", "grid"} & keys.keys():
        raise InputError(f"{path} has no coefficient file to be rebuilt from.")
    editions, wanted = {archived.name: keys}, dict(stated.get("evaluation") or {})
    keys["evaluation"] = evaluation = {
        key: wanted[key] for key in wanted if key in _TAKEN_FOR_EVALUATION
    }
    for role, files in copies.items():
        if role in SINGLE_FILE_KEYS:
            keys[role] = files[0]
        elif role == "data":  # ORIGIN lies directly in it.
            keys["rebuilt_from"] = files[0]
        elif role == EXTRAS:
            keys["extra_files"] = files
        elif role.startswith("suite_"):
            keys.setdefault("suites", []).append(files[0])
        elif role in Evaluation.MODELS:
            evaluation[role] = wanted.get(role)
            editions.setdefault(str(wanted.get(role)), _model_keys(files))
        elif role in ("anomalies", "geoid_heights"):
            evaluation[role] = files[0]
        elif (kind := role.partition("_")[0]) in (*GROUND_KINDS, "orbits"):
            evaluation.setdefault(kind, []).append(files[0])
    if "data" not in copies:
        named = [key for key in ("account", "observations") if stated.get(key)]
        named += [f"evaluation.{key}" for key in wanted if wanted[key] and key not in evaluation]
        if named:
            notice(f"{path} does not hold its {', '.join(named)}, so the new report lacks that.")
    settings = checked(
        Settings, {"editions": editions}, lambda at: f"{path}: {'.'.join(map(str, at))}"
    )
    return settings.stated()["editions"]
