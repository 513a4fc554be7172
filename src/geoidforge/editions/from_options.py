"""Turn a file and a command's options into an edition, and keep that as a configuration file."""

import hashlib
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from geoidforge.editions.configuration import Configuration, shipped_editions
from geoidforge.editions.edition import Edition
from geoidforge.editions.loading import load_model, notice_idle_options
from geoidforge.editions.model_outline import outline_of
from geoidforge.editions.model_sources import Borrowed, FromEstimate, FromTerrain
from geoidforge.editions.nga_editions import without_outdated_published_values
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError, collected_notices
from geoidforge.support.output import file_stem, write_pieces

_HEADING = "# Written by geoidforge build ({mark}), for its option --configfile.\n"


def _name_of_release(edition: Edition) -> str:
    """Name a grid's release after its file. A fit needs its own name, to tell it from its base."""
    if edition.settings.fit or not edition.settings.grid:
        raise InputError("a fitted geoid needs a name of its own. Give one with --name.")
    stem = re.sub(r"\.(gz|bz2|xz)$", "", edition.settings.grid.resolve().name)
    stem = stem if edition.settings.grid.is_dir() else Path(stem).stem
    return file_stem(stem.removesuffix("_geoid_height"))[:80].removesuffix(".zip")


def _combination_of_its_own(edition: Edition, name: str) -> Edition:
    """Keep the first edition's files, but not its name, marking or published heights."""
    assert edition.second
    keys: dict[str, Any] = {"coefficients": edition.coefficients.path}
    keys |= {key: None for key in ("published", "download") if getattr(edition.users_keys, key)}
    if edition.correction_file and not outline_of(edition.second.as_read).has_correction:
        keys["correction"] = edition.correction_file
    return edition.detached(name, EditionSettings(**keys))


def edition_to_build(edition: Edition, options: EditionSettings, name: str | None) -> Edition:
    """Name a file's edition after its model. `edition` has the options applied already."""
    if isinstance(edition.coefficients, FromEstimate):
        return edition
    if not edition.has_coefficients:
        return edition if edition.name else edition.renamed(name or _name_of_release(edition))
    if edition.name and not (options.epoch or options.correction_unit or options.combine_with):
        return without_outdated_published_values(edition, options)
    with collected_notices():  # The build repeats these notices.
        is_costly = isinstance(edition.correction, Borrowed | FromTerrain)
        model = load_model(
            edition.overridden(EditionSettings(correction=None)) if is_costly else edition
        )
    model.require_earth()
    notice_idle_options(options, edition, model)
    name = name or file_stem(model.name)[:80].removesuffix(".zip")
    if edition.name and options.combine_with:
        return _combination_of_its_own(edition, name)
    if edition.name:
        return without_outdated_published_values(edition, options)
    if name.lower() in map(str.lower, shipped_editions()):
        edition = edition.overridden(EditionSettings(inherit=False))
    return edition.renamed(name)


def as_configuration(edition: Edition, configuration: Configuration) -> dict[str, Any]:
    """Return a configuration with this edition, and those of the user's that it refers to."""
    entries = {str(edition.name): edition.users_keys.stated()}
    others = edition.editions_used
    others += map(configuration.edition, edition.settings.evaluation.editions.values())
    for other in others:
        if stated := other.users_keys.stated():
            entries.setdefault(str(other.name), stated)
    return {"editions": entries} | ({"build": [edition.name]} if len(entries) > 1 else {})


def _text(body: str) -> str:
    return _HEADING.format(mark=hashlib.sha256(body.encode()).hexdigest()[:8]) + body


def _may_replace(path: Path) -> bool:
    """True for a new path, or a file whose heading's checksum shows that nobody has edited it."""
    if not path.is_file():
        return not path.exists()
    text = path.read_text(encoding="utf-8", errors="replace")
    return text == _text(text.partition("\n")[2])


def keep_configuration(content: Mapping[str, Any], name: str, folder: Path) -> Path:
    names = (f"{name}.yaml" if number == 1 else f"{name}-{number}.yaml" for number in count(1))
    path = next(folder / each for each in names if _may_replace(folder / each))
    body = yaml.safe_dump(dict(content), sort_keys=False, allow_unicode=True, width=1000)
    write_pieces(path, [_text(body).encode()])
    return path
