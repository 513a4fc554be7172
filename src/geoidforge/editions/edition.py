"""Resolve a configuration's entry into an edition. Precedence among keys is decided only here.

Precedence: the user's keys, the file's header, the shipped entry. The header is read later, in
loading.py, so an edition keeps the user's conventions and the shipped ones apart.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from geoidforge.editions.grid_keys import refuse_idle_keys
from geoidforge.editions.model_sources import (
    Borrowed,
    CachedFile,
    CoefficientSource,
    CorrectionFile,
    CorrectionSource,
    CorrectionUnit,
    FromArchive,
    FromDownload,
    FromEstimate,
    FromFile,
    FromFit,
    FromGrid,
    FromTerrain,
    NoCoefficients,
    NoCorrection,
    OwnCorrection,
    RemoteZip,
    SecondModel,
)
from geoidforge.editions.settings import EDITION_KEYS, MODEL_KEYS, Download, EditionSettings
from geoidforge.errors import InputError
from geoidforge.model.conventions import Conventions

SECOND_MODEL_KEYS = MODEL_KEYS | {"credit"}


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    both = dict(base)
    for key, value in over.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        both[key] = merged(base[key], value) if nested else value
    return both


@dataclass(frozen=True)
class Entry:
    """An edition before it is resolved: the user's keys, and the shipped ones of the same name."""

    name: str | None
    given: EditionSettings
    shipped: EditionSettings = field(default_factory=EditionSettings)
    lender: "Entry | None" = None  # the entry that the key `correction` names
    keys: Collection[str] = EDITION_KEYS  # A job is told only the keys that it depends on.
    base: "Entry | None" = None  # the entry that the key `fit.base` names
    second: "Entry | None" = None  # the entry of the edition or file that `combine_with` names
    is_second_an_option: bool = False  # True if `combine_with` came from the command line

    def overridden(self, keys: EditionSettings) -> Self:
        given, lender = self.given.stated(), self.lender
        if keys.model_fields_set & {"correction", "terrain"}:  # Either one replaces both.
            given = {key: given[key] for key in given if key not in ("correction", "terrain")}
            lender = None
        settings = EditionSettings.model_validate(merged(given, keys.stated()))
        return replace(self, given=settings, lender=lender)

    def as_json(self, keys: Collection[str], unset: Collection[str] = ()) -> dict[str, Any]:
        def chosen(settings: EditionSettings) -> dict[str, Any]:
            stated = settings.stated()
            return {key: stated[key] for key in stated if key in keys and key not in unset}

        return {
            "name": self.name,
            "given": chosen(self.given),
            "shipped": chosen(self.shipped),
            "lender": self.lender.as_json(MODEL_KEYS) if self.lender else None,
            "keys": sorted(keys),
            "base": self.base.as_json(MODEL_KEYS) if self.base else None,
            "second": self.second.as_json(SECOND_MODEL_KEYS) if self.second else None,
            "is_second_an_option": self.is_second_an_option,
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        return cls(
            content["name"],
            given=EditionSettings.model_validate(content["given"]),
            shipped=EditionSettings.model_validate(content["shipped"]),
            lender=cls.from_json(content["lender"]) if content["lender"] else None,
            keys=content["keys"],
            base=cls.from_json(content["base"]) if content["base"] else None,
            second=cls.from_json(content["second"]) if content["second"] else None,
            is_second_an_option=content["is_second_an_option"],
        )


@dataclass(frozen=True)
class Edition:
    """A resolved entry. To change a key, `overridden` resolves a new edition."""

    name: str | None
    settings: EditionSettings
    coefficients: CoefficientSource
    correction: CorrectionSource
    stated_conventions: Conventions  # the user's, which outrank a file's header
    shipped_conventions: Conventions  # which a file's header outranks
    _entry: Entry
    second: SecondModel | None = None

    @property
    def sources(self) -> list[CoefficientSource | CorrectionSource | SecondModel]:
        """The sources that the model is read from.

        A borrowed correction comes before the second model: if both are in one zip, the
        correction's download unpacks both.
        """
        return [self.coefficients, self.correction, *([self.second] if self.second else [])]

    @property
    def users_keys(self) -> EditionSettings:
        """The keys that the user stated, as they would stand in a configuration file."""
        return self._entry.given

    @property
    def has_coefficients(self) -> bool:
        """False for a geoid that is released as a grid alone."""
        return not isinstance(self.coefficients, FromGrid | FromFit)

    @property
    def model_edition(self) -> "Edition | None":
        """The edition whose model a build reads: this one, or the base of its fit."""
        match self.coefficients:
            case FromFit(base=Edition() as base):
                return base
            case FromFit() | FromGrid():
                return None
        return self

    @property
    def editions_used(self) -> list["Edition"]:
        """The other editions that its keys name, and that its heights depend on."""
        model = self.model_edition
        used = [model] if model and self._entry.base else []
        if model and isinstance(model.correction, Borrowed):
            used.append(model.correction.lender)
        if model and model.second and (second := model.second.edition).name:
            used += [second, *second.editions_used]
        return used

    @property
    def correction_file(self) -> Path | None:
        """The edition's own file of correction coefficients, if it has a separate one."""
        source = self.correction
        return source.path if isinstance(source, CorrectionFile | OwnCorrection) else None

    @property
    def downloads(self) -> dict[Path, CachedFile]:
        """The files that must be in the cache, by their place in it."""
        model = self.model_edition or self
        return {file.path: file for source in model.sources for file in source.downloads}

    def overridden(self, keys: EditionSettings) -> "Edition":
        return resolve(self._entry.overridden(keys))

    def renamed(self, name: str) -> "Edition":
        return resolve(replace(self._entry, name=name))

    def detached(self, name: str, keys: EditionSettings) -> "Edition":
        """Return a separate edition that has the user's keys and `keys`, but no shipped ones."""
        entry = replace(
            self._entry, name=name, shipped=EditionSettings(), is_second_an_option=False
        )
        return resolve(entry.overridden(keys))

    def with_absolute_paths(self) -> "Edition":
        """A configuration file's paths are absolute already; a command's are not."""
        given = EditionSettings.model_validate(self.users_keys.stated(), context=Path.cwd())
        return resolve(replace(self._entry, given=given))

    def as_json(self, keys: Collection[str], unset: Collection[str] = ()) -> dict[str, Any]:
        """Serialize only `keys`, so that a job is rerun only when one of them changes.

        The job can read no other key. It reads the keys in `unset` as if they had not been stated.
        """
        return self._entry.as_json(keys, unset)

    @staticmethod
    def from_json(content: Mapping[str, Any]) -> "Edition":
        return resolve(Entry.from_json(content))


def resolve(entry: Entry) -> Edition:
    refuse_idle_keys(entry.name, entry.given)
    if entry.given.fit:
        return _without_coefficients(entry, FromFit(str(entry.name), _base_of_fit(entry)))
    if entry.given.grid:
        return _without_coefficients(entry, FromGrid(str(entry.name), entry.given.grid))
    settings = _settings(entry)
    if settings.w0 and entry.given.height_offset is not None:
        raise InputError(
            "give either the height offset or W0, which it is computed from"
            + (f" (the keys height_offset and w0 of {entry.name})." if entry.name else ".")
        )
    downloads = _downloads(entry, settings)
    return Edition(
        entry.name,
        settings.only(entry.keys),
        coefficients=_coefficients(entry, settings, downloads.get("coefficients")),
        correction=_correction(entry, settings, downloads.get("correction")),
        stated_conventions=entry.given.conventions(entry.name),
        shipped_conventions=entry.shipped.conventions(),
        _entry=entry,
        second=_second_model(entry, settings),
    )


def _second_model(entry: Entry, settings: EditionSettings) -> SecondModel | None:
    if not entry.second:
        return None
    second, keys = resolve(entry.second), dict[str, Any]()
    if degree := settings.max_degree:
        keys["max_degree"] = min(degree, second.settings.max_degree or degree)
    if entry.given.epoch and not second.settings.epoch:
        keys["epoch"] = entry.given.epoch
    if _chooses_correction(entry) or entry.given.uses_correction is False:
        keys["correction"] = None
    as_read = second.overridden(EditionSettings(**keys))
    return SecondModel(second, as_read, is_option=entry.is_second_an_option)


def _without_coefficients(entry: Entry, source: FromGrid | FromFit) -> Edition:
    """A grid or a fit inherits nothing from a shipped edition of its name, which is a model."""
    return Edition(
        entry.name,
        entry.given.only(entry.keys),
        coefficients=source,
        correction=NoCorrection(),
        stated_conventions=entry.given.conventions(entry.name),
        shipped_conventions=Conventions(),
        _entry=entry,
    )


def _base_of_fit(entry: Entry) -> Edition | Path:
    if entry.base:
        return resolve(entry.base)
    if entry.given.grid:
        return entry.given.grid
    if not (entry.given.names_a_geoid or entry.shipped.names_a_geoid):
        raise InputError(
            f"the edition {entry.name} has nothing to fit. Give it the key coefficients or grid, "
            "or name an edition, such as EGM2008, with fit.base."
        )
    stated = entry.given.stated()
    keys = {key: stated[key] for key in MODEL_KEYS - {"release_date", "service_life"} & set(stated)}
    # A model read from a file keeps its own name. The edition's name goes to the fitted geoid.
    name = None if entry.given.coefficients else entry.name
    return resolve(replace(entry, name=name, given=EditionSettings.model_validate(keys)))


def _settings(entry: Entry) -> EditionSettings:
    """Merge the keys. A source that the user names displaces the shipped one of another kind."""
    both = merged(entry.shipped.stated(), entry.given.stated())
    if entry.given.coefficients:
        both.pop("download", None)
    elif entry.given.download and not entry.shipped.download:
        both.pop("coefficients", None)
    if entry.given.terrain:
        both.pop("correction", None)
    return EditionSettings.model_validate(both)


def _chooses_correction(entry: Entry) -> bool:
    return "correction" in entry.given.model_fields_set or bool(entry.given.terrain)


def _downloads(entry: Entry, settings: EditionSettings) -> dict[str, CachedFile]:
    download = settings.download
    if settings.coefficients or not (download and download.url and download.coefficients):
        return {}
    members = {"coefficients": download.coefficients}
    if download.correction and not _chooses_correction(entry):
        members["correction"] = download.correction
    remote = RemoteZip(str(entry.name), download.url, download.sha256, tuple(members.values()))
    shipped = entry.shipped.download or Download()
    return {
        part: CachedFile(remote, file, file in (shipped.coefficients, shipped.correction))
        for part, file in members.items()
    }


def _coefficients(
    entry: Entry, settings: EditionSettings, download: CachedFile | None
) -> CoefficientSource:
    if settings.coefficients and settings.rebuilt_from:
        return FromArchive(settings.coefficients, settings.rebuilt_from)
    if settings.coefficients:
        return FromFile(settings.coefficients, is_shipped=not entry.given.coefficients)
    if download:
        return FromDownload(download, is_shipped=not entry.given.download)
    if settings.observations:
        return FromEstimate(str(entry.name), settings.observations)
    return NoCoefficients(str(entry.name))


def _correction(
    entry: Entry, settings: EditionSettings, download: CachedFile | None
) -> CorrectionSource:
    if settings.terrain:
        return FromTerrain(settings.terrain)
    if entry.lender:
        return Borrowed(resolve(entry.lender))
    if isinstance(settings.correction, str):
        # Configuration resolves edition names earlier, so this is a file that has since gone.
        raise InputError(f"the correction {settings.correction} is neither a file nor an edition.")
    unit = CorrectionUnit(entry.given.correction_unit, entry.shipped.correction_unit)
    if not _chooses_correction(entry):
        look_beside = None if entry.given.uses_correction is False else settings.coefficients
        return OwnCorrection(download or settings.correction, unit, look_beside)
    return CorrectionFile(settings.correction, unit) if settings.correction else NoCorrection()
