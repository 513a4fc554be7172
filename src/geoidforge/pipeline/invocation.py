"""How Snakemake was started (directly or as a module), and the resulting configuration."""

import difflib
import filecmp
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoidforge.editions.configuration import DEFAULT_EDITION, Configuration, shipped_editions
from geoidforge.editions.edition import merged
from geoidforge.editions.settings import EDITION_KEYS, Settings
from geoidforge.editions.yaml_file import Keys, checked, read_settings
from geoidforge.errors import InputError, excerpt, notice
from geoidforge.support.locations import WORKFLOW

# A threshold of difflib's ratio: `biuld` reaches it for `build`; `conditions` does not for
# `editions`.
_LIKE_A_MISSPELLING = 0.8
_ALWAYS_THE_INSTALLED = ("scripts/*.py", "config/accounts/*.md", "validation/suites/**/*.json")


@dataclass(frozen=True)
class Invocation:
    home: Path  # the folder of our Snakefile: the installed workflow, or a clone
    main_snakefile: Path
    files: Sequence[Path]  # of --configfile
    overrides: Mapping[str, Any]  # of --config
    config: Mapping[str, Any]  # Snakemake's merger of them all, or what a module is given

    @property
    def is_imported(self) -> bool:
        return self.main_snakefile.resolve() != (self.home / "Snakefile").resolve()

    def configuration(self) -> Configuration:
        if self.is_imported:
            given = Configuration.read([], _our_part(self.config).stated()).user
        else:  # Read again by geoidforge itself: paths are relative to the file that holds them.
            given = Configuration.read(self.files, self.overrides).user
        stated = merged(_changes_in_clone(self.home), given.stated())
        if self.is_imported and not (stated.get("build") or given.editions):
            notice(
                f"the module's config has neither editions nor build, so it builds "
                f"{DEFAULT_EDITION}. Give it yours with the directive config."
            )
        stated["build"] = stated.get("build") or list(given.editions) or [DEFAULT_EDITION]
        return Configuration.read([], stated)


def _our_part(config: Mapping[str, Any]) -> Settings:
    """Leave out the importing workflow's own keys. Paths stay relative, as in its rules."""
    if not isinstance(config, Mapping):
        raise InputError("the module's config must be keys with values, such as editions.")
    ours = {}
    for key, value in config.items():
        name = str(key).lower()
        if name in Settings.model_fields:
            ours[key] = value
        elif like := difflib.get_close_matches(name, Settings.model_fields, 1, _LIKE_A_MISSPELLING):
            raise InputError(
                f"config: {excerpt(str(key))} is not a key here. Did you mean {like[0]}? If it is "
                'a key of your own, give the module only its part, as in config["geoid"].'
            )
        elif name in EDITION_KEYS:
            notice(
                f"config: {key} is treated as your own workflow's key. For geoidforge's, write "
                f"editions.NAME.{name}."
            )
    return checked(Settings, ours, _place_in_config)


def _place_in_config(keys: Keys) -> str:
    return f"config: {'.'.join(map(str, keys))}"


def _are_alike(ours: Any, theirs: Any) -> bool:
    """Two files are alike if they have the same name and content, wherever they are."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return ours.keys() == theirs.keys() and all(_are_alike(ours[k], theirs[k]) for k in ours)
    if isinstance(ours, Path) and isinstance(theirs, Path) and ours != theirs:
        exist = ours.is_file() and theirs.is_file()
        return exist and ours.name == theirs.name and filecmp.cmp(ours, theirs, shallow=False)
    return ours == theirs


def _changes_in_clone(home: Path) -> dict[str, Any]:
    """Return what a clone's config/config.yaml says that the installed one does not.

    So an unchanged clone gives the same release as `geoidforge build`.
    """
    if not (path := home / "config" / "config.yaml").is_file():
        return {}
    clone = read_settings(path)
    if home.resolve() == WORKFLOW:
        return clone.stated() | {"editions": {}}
    _notice_unused_files(home)
    editions = {}
    for name, entry in clone.editions.items():
        if not (installed := shipped_editions().get(name)):
            editions[name] = entry.stated()
            continue
        ours, theirs = installed.model_dump(), entry.model_dump()
        changed = {key for key in ours if not _are_alike(ours[key], theirs[key])}
        # A key that the clone has removed gets its default, to displace the installed value.
        removed = entry.model_dump(mode="json", include=changed)
        if changed:
            editions[name] = removed | {k: v for k, v in entry.stated().items() if k in changed}
    return clone.stated() | {"editions": editions}


def _notice_unused_files(home: Path) -> None:
    for path in sorted(path for pattern in _ALWAYS_THE_INSTALLED for path in home.glob(pattern)):
        if not _are_alike(WORKFLOW / path.relative_to(home), path):
            notice(
                f"{path} differs from the installed geoidforge's, whose scripts, accounts and "
                "suites are used. To use the clone's, install it with pip install -e."
            )
            return
