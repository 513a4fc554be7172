"""The shipped editions, with what a user's files add to them or override."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

from geoidforge.editions.settings import Download, EditionSettings, Member, Settings
from geoidforge.editions.yaml_file import checked, read_settings
from geoidforge.errors import InputError, excerpt, suggestion
from geoidforge.locations import WORKFLOW, cache_folder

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

    @cached_property
    def settings(self) -> EditionSettings:
        both = merged(self.shipped.stated(), self.given.stated())
        if self.given.coefficients:
            both.pop("download", None)
        elif self.given.download and not self.shipped.download:
            both.pop("coefficients", None)
        return EditionSettings.model_validate(both)

    def overridden(self, keys: EditionSettings) -> Self:
        given = EditionSettings.model_validate(merged(self.given.stated(), keys.stated()))
        return type(self)(self.name, given, self.shipped)

    @property
    def downloads(self) -> dict[Path, Member]:
        """The files that come from the download, by their place in the cache."""
        if self.settings.coefficients or not (download := self.settings.download):
            return {}
        own_correction = "correction" in self.given.model_fields_set
        members = (download.coefficients, None if own_correction else download.correction)
        return {self._cached(member): member for member in members if member}

    def _cached(self, member: Member) -> Path:
        return cache_folder() / str(self.name) / member.name

    @property
    def coefficient_file(self) -> Path:
        download = self.settings.download or Download()
        if self.settings.coefficients:
            return self.settings.coefficients
        if download.url and download.coefficients:
            return self._cached(download.coefficients)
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
        return downloaded[1] if len(downloaded) == 2 else self.settings.correction

    def as_json(self, keys: Iterable[str]) -> dict[str, Any]:
        """Return some keys only, so that a job is run again for those and no others."""
        wanted = set(keys)
        given, shipped = (
            {key: value for key, value in part.stated().items() if key in wanted}
            for part in (self.given, self.shipped)
        )
        return {"name": self.name, "given": given, "shipped": shipped}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        parts = (EditionSettings.model_validate(content[part]) for part in ("given", "shipped"))
        return cls(content["name"], *parts)


@cache
def shipped_editions() -> dict[str, EditionSettings]:
    return read_settings(WORKFLOW / "config" / "config.yaml").editions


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
        return cls(checked(Settings, stated, lambda keys: ".".join(map(str, keys))))

    @cached_property
    def editions(self) -> dict[str, Edition]:
        given, shipped, empty = self.user.editions, shipped_editions(), EditionSettings()
        # Nothing of a shipped model applies to one that is estimated.
        shipped = {k: v for k, v in shipped.items() if not given.get(k, empty).observations}
        return {
            name: Edition(name, given.get(name, empty), shipped.get(name, empty))
            for name in shipped | given
        }

    def find(self, name: str) -> Edition | None:
        alike = (e for known, e in self.editions.items() if known.lower() == name.lower())
        return self.editions.get(name) or next(alike, None)

    def chosen(self, names: Iterable[str] = ()) -> list[Edition]:
        """Return the editions named, else those to `build`, else the user's own, else EGM96."""
        editions = {}
        for name in list(names) or self.user.build or self.user.editions or [DEFAULT_EDITION]:
            if not (edition := self.find(name)):
                hint = suggestion(name, self.editions)
                raise InputError(f"{excerpt(name)} is not a configured edition. {hint}")
            if (other := edition.settings.evaluation.against) and not self.find(other):
                raise InputError(
                    f"editions.{edition.name}.evaluation.against: {excerpt(other)} is not a "
                    f"configured edition. {suggestion(other, self.editions)}"
                )
            editions[edition.name] = edition
        return list(editions.values())
