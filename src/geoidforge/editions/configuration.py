"""The shipped editions, with what a user's files add to them or override."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

from geoidforge.editions.edition import Edition, Entry, merged, resolve
from geoidforge.editions.settings import EditionSettings, Settings
from geoidforge.editions.yaml_file import checked, read_settings
from geoidforge.errors import InputError, excerpt, notice, suggestion
from geoidforge.formats.grids.grid_formats import is_grid_file
from geoidforge.formats.text.failed_release import notice_if_failed
from geoidforge.formats.text.unpack import in_release
from geoidforge.support.locations import WORKFLOW

DEFAULT_EDITION = "EGM96"


@cache
def shipped_editions() -> dict[str, EditionSettings]:
    return read_settings(WORKFLOW / "config" / "config.yaml").editions


def _files_at(path: Path, may_be_grid: bool) -> EditionSettings:
    if coefficients := in_release(path, "coefficients", "_coefficients.txt"):
        notice_if_failed(path)
        correction = in_release(path, "coefficients", "_correction.txt")
        return EditionSettings(coefficients=coefficients, correction=correction)
    if in_release(path, "grids", "_geoid_height.nc"):
        if may_be_grid:
            return EditionSettings(grid=path)
        raise InputError(f"{path} is the release of a grid, and has no coefficients. Give --grid.")
    if may_be_grid and is_grid_file(path):
        return EditionSettings(grid=path)
    if path.is_dir():
        raise InputError(
            f"{path} is a directory, and not that of a release. Name a coefficient file."
        )
    return EditionSettings(coefficients=path)


def _place(entry: Entry, key: str) -> str:
    is_option = entry.is_second_an_option or not entry.name
    return f"--{key.replace('_', '-')}" if is_option else f"editions.{entry.name}.{key}"


def _is_a_combination(entry: Entry) -> bool:
    """Tell whether the entry combines two models. Refuse incomplete keys or a shipped name."""
    if not entry.given.combine_with:
        if entry.given.blend:
            raise InputError("--blend (the key blend) goes with --combine-with.")
        return False
    place = _place(entry, "combine_with")
    if not entry.given.blend:
        raise InputError(
            f"{place} needs --blend FROM TO (the key blend): the first model counts up to degree "
            "FROM, and the second above TO. To continue a model, give its last degree twice. A "
            "satellite-only model should end sooner, because its last degrees are mostly noise."
        )
    is_shipped_name = str(entry.name).lower() in map(str.lower, shipped_editions())
    if is_shipped_name and not entry.is_second_an_option:
        raise InputError(
            f"{place}: a combined model is not {entry.name}, so it needs a name of its own. Give "
            "it another, and name the first model's file with the key coefficients."
        )
    return True


def _under_their_known_names(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Match names regardless of case, so that keys under `egm96` override the edition EGM96."""
    defined = [name for name in entries if EditionSettings(**entries[name]).names_a_geoid]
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
    def entries(self) -> dict[str, Entry]:
        given, shipped, empty = self.user.editions, shipped_editions(), EditionSettings()
        entries = {}
        for name in shipped | given:
            own = given.get(name, empty)
            inherits = own.inherit and not own.observations
            entries[name] = Entry(name, own, shipped.get(name, empty) if inherits else empty)
        return entries

    def _named(self, name: str) -> Entry | None:
        alike = [each for known, each in self.entries.items() if known.lower() == name.lower()]
        entry = self.entries.get(name) or next(iter(alike), None)
        if entry and len(alike) > 1 and entry.name not in self.user.editions:
            notice(f"using the shipped {entry.name}; your {alike[-1].name} is another edition.")
        return entry

    def edition(self, name: str) -> Edition:
        if not (entry := self._named(name)):
            hint = suggestion(name, self.entries)
            raise InputError(f"{excerpt(name)} is not a configured edition. {hint}")
        return resolve(self._with_base(self._with_models(entry)))

    def _with_models(self, entry: Entry, chain: tuple[str, ...] = ()) -> Entry:
        """Find the editions that a model's keys name. `chain` has those already visited."""
        entry = self._with_lender(entry)
        if not _is_a_combination(entry):
            return entry
        second = self._second(entry)
        if second.name in chain:
            circle = " with ".join([*chain[chain.index(second.name) :], second.name])
            raise InputError(f"the keys combine_with go in a circle: they combine {circle}.")
        return replace(entry, second=self._with_models(second, (*chain, second.name or "")))

    def _second(self, entry: Entry) -> Entry:
        named, place = entry.given.combine_with, _place(entry, "combine_with")
        assert named
        if isinstance(named, Path):
            return Entry(None, _files_at(named, may_be_grid=False))
        if not (second := self._named(named)):
            if Path(named).is_dir():
                return Entry(None, _files_at(Path(named).absolute(), may_be_grid=False))
            hint = suggestion(named, self.entries)
            raise InputError(f"{place}: {excerpt(named)} is neither a file nor an edition. {hint}")
        if second.given.grid or second.given.fit:
            raise InputError(f"{place}: {second.name} is a grid, and has no coefficients.")
        return second

    def _with_lender(self, entry: Entry) -> Entry:
        if not isinstance(name := entry.given.correction, str):
            return entry
        lender = self._named(name)
        if lender and lender.name == entry.name:  # as for ICGEM's copy of EGM96
            lender = Configuration(Settings())._named(name)
        if not lender:
            hint = suggestion(name, self.entries)
            raise InputError(f"the correction {name} is neither a file nor an edition. {hint}")
        borrows = lender.given.terrain or isinstance(lender.given.correction, str)
        if (
            borrows
            or lender.given.combine_with
            or resolve(lender).settings.uses_correction is False
        ):
            raise InputError(
                f"{lender.name} has no correction file to borrow. EGM96 and EGM2008 have one."
            )
        return replace(entry, lender=lender)

    def _with_base(self, entry: Entry) -> Entry:
        if not (name := entry.given.fit and entry.given.fit.base):
            return entry
        place = f"editions.{entry.name}.fit.base" if entry.name else "fit.base"
        if not (base := self._named(name)):
            hint = suggestion(name, self.entries)
            raise InputError(f"{place}: {excerpt(name)} is not a configured edition. {hint}")
        if base.given.grid or base.given.fit or base.given.observations:
            raise InputError(
                f"{place}: {base.name} has no coefficients until it is built. Build it, and name "
                "its file with the key grid or coefficients, in place of fit.base."
            )
        return replace(entry, base=self._with_models(base))

    def edition_or_file(
        self, model: str | os.PathLike[str], options: EditionSettings, may_be_grid: bool = False
    ) -> Edition:
        """Resolve a string that names an edition to that edition, and anything else as a file."""
        path = Path(model)
        entry = self._named(model) if isinstance(model, str) else None
        if entry and path.is_file() and entry.name == model:
            notice(f"using the edition {model}. For the file of that name, write ./{model}.")
        elif path.is_file():
            entry = None
        if not entry and str(model) == path.name and not path.exists():
            hint = suggestion(path.name, self.entries)
            raise InputError(f"{model} is neither a file nor an edition. {hint}")
        entry = entry or Entry(None, _files_at(path, may_be_grid))
        entry = replace(entry.overridden(options), is_second_an_option=bool(options.combine_with))
        return resolve(self._with_base(self._with_models(entry)))

    def chosen(self, names: Iterable[str] = ()) -> list[Edition]:
        """Return the editions in `names`, else in the key `build`, else the user's, else EGM96."""
        editions = {}
        for name in list(names) or self.user.build or self.user.editions or [DEFAULT_EDITION]:
            edition = self.edition(name)
            for key, other in edition.settings.evaluation.editions.items():
                if not self._named(other):
                    raise InputError(
                        f"editions.{edition.name}.evaluation.{key}: {excerpt(other)} is not a "
                        f"configured edition. {suggestion(other, self.entries)}"
                    )
            editions[edition.name] = edition
        return list(editions.values())
