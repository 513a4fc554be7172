"""The shipped editions, with what a user's files add to them or override."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

from geoidforge.editions.settings import (
    MODEL_KEYS,
    Download,
    DownloadedFile,
    EditionSettings,
    Settings,
)
from geoidforge.editions.yaml_file import checked, read_settings
from geoidforge.errors import InputError, excerpt, notice, suggestion
from geoidforge.formats.text.unpack import in_release
from geoidforge.support.locations import WORKFLOW, cache_folder

DEFAULT_EDITION = "EGM96"


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    both = dict(base)
    for key, value in over.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        both[key] = merged(base[key], value) if nested else value
    return both


@dataclass(frozen=True)
class Edition:
    """What the user said of a model, kept apart from the shipped entry of the same name.

    A file's header ranks between the two.
    """

    name: str | None
    given: EditionSettings
    shipped: EditionSettings = field(default_factory=EditionSettings)
    lender: "Edition | None" = None  # whose correction it borrows

    @cached_property
    def settings(self) -> EditionSettings:
        both = merged(self.shipped.stated(), self.given.stated())
        if self.given.coefficients:
            both.pop("download", None)
        elif self.given.download and not self.shipped.download:
            both.pop("coefficients", None)
        if self.given.terrain:
            both.pop("correction", None)
        return EditionSettings.model_validate(both)

    def overridden(self, keys: EditionSettings) -> Self:
        given, lender = self.given.stated(), self.lender
        if keys.model_fields_set & {"correction", "terrain"}:  # Either takes the other's place.
            given = {key: given[key] for key in given if key not in ("correction", "terrain")}
            lender = None
        settings = EditionSettings.model_validate(merged(given, keys.stated()))
        return replace(self, given=settings, lender=lender)

    def with_absolute_paths(self) -> Self:
        """A configuration file's paths are absolute already; a command's are not."""
        given = EditionSettings.model_validate(self.given.stated(), context=Path.cwd())
        return replace(self, given=given)

    @property
    def chooses_correction(self) -> bool:
        """Whether the user's word replaces any correction that comes with the coefficients."""
        return "correction" in self.given.model_fields_set or bool(self.given.terrain)

    @property
    def downloads(self) -> dict[Path, DownloadedFile]:
        """The files that come from the download, by their place in the cache."""
        if self.settings.coefficients or not (download := self.settings.download):
            return {}
        files = (download.coefficients, None if self.chooses_correction else download.correction)
        return {self._in_cache(file): file for file in files if file}

    @property
    def cache_folder(self) -> Path:
        return cache_folder() / str(self.name)

    def download_path(self, file: DownloadedFile) -> Path:
        """A download is kept under its hashes, so that other hashes get another file."""
        whole = (self.settings.download or Download()).sha256 or ""
        return self.cache_folder / f"{file.sha256[:16]}{whole[:16]}" / file.name

    def _in_cache(self, file: DownloadedFile) -> Path:
        by_hand, downloaded = self.cache_folder / file.name, self.download_path(file)
        return by_hand if by_hand.exists() and not downloaded.exists() else downloaded

    @property
    def coefficient_file(self) -> Path:
        download = self.settings.download or Download()
        if self.settings.coefficients:
            return self.settings.coefficients
        if download.url and download.coefficients:
            return self._in_cache(download.coefficients)
        if self.settings.observations:
            raise InputError(
                f"the edition {self.name} is estimated from observations. Build it, and name "
                "the file in its coefficients folder."
            )
        raise InputError(
            f"the edition {self.name} needs the key coefficients, or a download with url and "
            "coefficients."
        )

    @property
    def correction_file(self) -> Path | None:
        downloaded = list(self.downloads)
        own = self.settings.correction if isinstance(self.settings.correction, Path) else None
        return downloaded[1] if len(downloaded) == 2 else own

    def as_json(self, keys: Iterable[str]) -> dict[str, Any]:
        """Return some keys only, so that a job is run again for those and no others."""
        wanted = set(keys)
        given, shipped = (
            {key: value for key, value in part.stated().items() if key in wanted}
            for part in (self.given, self.shipped)
        )
        lender = self.lender and self.lender.as_json(MODEL_KEYS)
        return {"name": self.name, "given": given, "shipped": shipped, "lender": lender}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        given = EditionSettings.model_validate(content["given"])
        shipped = EditionSettings.model_validate(content["shipped"])
        lender = content["lender"] and cls.from_json(content["lender"])
        return cls(content["name"], given, shipped, lender)


@cache
def shipped_editions() -> dict[str, EditionSettings]:
    return read_settings(WORKFLOW / "config" / "config.yaml").editions


def _files_at(path: Path) -> EditionSettings:
    if coefficients := in_release(path, "coefficients", "_coefficients.txt"):
        correction = in_release(path, "coefficients", "_correction.txt")
        return EditionSettings(coefficients=coefficients, correction=correction)
    if path.is_dir():
        raise InputError(
            f"{path} is a directory, and not that of a release. Name a coefficient file."
        )
    return EditionSettings(coefficients=path)


def _under_their_known_names(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Put overrides such as those under `egm96` with the edition of that name in another case."""
    defined = [name for name in entries if EditionSettings(**entries[name]).names_a_model]
    known = {name.lower(): name for name in [*defined, *shipped_editions()]}
    joined: dict[str, Any] = {}
    for name, entry in entries.items():
        name = name if name in defined else known.get(name.lower(), name)
        joined[name] = merged(joined.get(name, {}), entry)
    return joined


@dataclass(frozen=True)
class Configuration:
    user: Settings

    @classmethod
    def read(cls, files: Iterable[Path] = (), overrides: Mapping[str, Any] | None = None) -> Self:
        layers = [read_settings(path) for path in files]
        layers.append(
            checked(Settings, overrides or {}, lambda keys: f"--config {'.'.join(map(str, keys))}")
        )
        stated: dict[str, Any] = {}
        for layer in layers:
            stated = merged(stated, layer.stated())
        if "editions" in stated:
            stated["editions"] = _under_their_known_names(stated["editions"])
        return cls(checked(Settings, stated, lambda keys: ".".join(map(str, keys))))

    @cached_property
    def editions(self) -> dict[str, Edition]:
        given, shipped, empty = self.user.editions, shipped_editions(), EditionSettings()
        editions = {}
        for name in shipped | given:
            own = given.get(name, empty)
            inherits = own.inherit and not own.observations
            editions[name] = Edition(name, own, shipped.get(name, empty) if inherits else empty)
        return editions

    def _named(self, name: str) -> Edition | None:
        alike = [each for known, each in self.editions.items() if known.lower() == name.lower()]
        edition = self.editions.get(name) or next(iter(alike), None)
        if edition and len(alike) > 1 and edition.name not in self.user.editions:
            notice(f"using the shipped {edition.name}; your {alike[-1].name} is another edition.")
        return edition

    def find(self, name: str) -> Edition | None:
        edition = self._named(name)
        return edition and self._with_lender(edition)

    def _with_lender(self, edition: Edition) -> Edition:
        if not isinstance(name := edition.settings.correction, str):
            return edition
        lender = self._named(name)
        if lender and lender.name == edition.name:  # as for ICGEM's copy of EGM96
            lender = Configuration(Settings())._named(name)
        if not lender:
            hint = suggestion(name, self.editions)
            raise InputError(f"the correction {name} is neither a file nor an edition. {hint}")
        lent = lender.settings
        if lent.terrain or isinstance(lent.correction, str) or lent.uses_correction is False:
            raise InputError(
                f"{lender.name} has no correction file to borrow. EGM96 and EGM2008 have one."
            )
        return replace(edition, lender=lender)

    def edition_or_file(self, model: str | os.PathLike[str], options: EditionSettings) -> Edition:
        """Take a string that names an edition for that edition, and anything else for a file."""
        path = Path(model)
        edition = self._named(model) if isinstance(model, str) else None
        if edition and path.is_file() and edition.name == model:
            notice(f"using the edition {model}. For the file of that name, write ./{model}.")
        elif path.is_file():
            edition = None
        if not edition and str(model) == path.name and not path.exists():
            hint = suggestion(path.name, self.editions)
            raise InputError(f"{model} is neither a file nor an edition. {hint}")
        edition = edition or Edition(None, _files_at(path))
        return self._with_lender(edition.overridden(options))

    def chosen(self, names: Iterable[str] = ()) -> list[Edition]:
        """Return the editions named, else those to `build`, else the user's own, else EGM96."""
        editions = {}
        for name in list(names) or self.user.build or self.user.editions or [DEFAULT_EDITION]:
            if not (edition := self.find(name)):
                hint = suggestion(name, self.editions)
                raise InputError(f"{excerpt(name)} is not a configured edition. {hint}")
            for key, other in edition.settings.evaluation.editions.items():
                if not self.find(other):
                    raise InputError(
                        f"editions.{edition.name}.evaluation.{key}: {excerpt(other)} is not a "
                        f"configured edition. {suggestion(other, self.editions)}"
                    )
            editions[edition.name] = edition
        return list(editions.values())
