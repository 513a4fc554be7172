"""Where a release came from: its inputs, its configuration and its software."""

import json
import platform
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from geoidforge.editions.configuration import shipped_editions
from geoidforge.editions.edition import SECOND_MODEL_KEYS, Edition
from geoidforge.editions.model_sources import FromDownload
from geoidforge.editions.nga_editions import marking_of
from geoidforge.editions.recognition import recognise
from geoidforge.editions.settings import EditionSettings
from geoidforge.editions.source_grid import files_of_grid, grid_path
from geoidforge.formats.text.unpack import container_of, source_of
from geoidforge.grid.grid import Grid
from geoidforge.model.conventions import Conventions
from geoidforge.model.model import InputFile, Model
from geoidforge.support.dates import product_date
from geoidforge.support.installed_software import library_versions
from geoidforge.support.locations import WORKFLOW
from geoidforge.version import __version__

# A release with coefficients has format version 1, and one without has version 2.
FORMAT_VERSION = 2


@dataclass(frozen=True)
class Provenance(ABC):
    edition: Edition
    model: Model | None  # the release's own, or the base of its fit
    grid: Grid

    format_version: ClassVar[int]

    @property
    @abstractmethod
    def conventions(self) -> Conventions: ...

    @property
    @abstractmethod
    def summary(self) -> str:
        """What the release is, in brief."""

    @property
    def description(self) -> str:
        return self.summary

    @property
    def _references(self) -> str:
        from geoidforge.geoids.stated_references import (  # This loads PROJ.
            frame_title,
            height_system_title,
        )

        about = self.grid.description
        return (
            f"Reference frame: {frame_title(about)}. Height system: {height_system_title(about)}."
        )

    @abstractmethod
    def _sources(self) -> list[InputFile]:
        """Return the files that the model or the grid was read from."""

    @abstractmethod
    def _resolved_keys(self) -> dict[str, Any]: ...

    @property
    def name(self) -> str:
        return str(self.edition.name)

    @property
    def settings(self) -> EditionSettings:
        return self.edition.settings

    @property
    def date(self) -> date | None:
        return product_date(self.conventions.release_date)

    @property
    def marking(self) -> str | None:
        return marking_of(self.edition).on(self.model)

    @property
    def credit(self) -> str | None:
        return self.settings.credit

    @property
    def account(self) -> Path | None:
        return self.settings.account

    @property
    def contour_interval(self) -> float:
        from geoidforge.charts.contours import chosen_interval

        is_global = self.grid.lattice.is_global and not self.grid.description.valid_area
        return self.settings.charts.interval_on(is_global) or chosen_interval(self.grid)

    @cached_property
    def _archived(self) -> dict[str, Any] | None:
        """A rebuilt release names the inputs and the configuration of its archive."""
        record = self.settings.rebuilt_from
        return json.loads(record.read_bytes()) if record else None

    @property
    def inputs(self) -> list[InputFile]:
        if self._archived:
            return [InputFile(*each) for each in self._archived["inputs"]]
        return [*self._sources(), *map(source_of, self.settings.other_files)]

    @property
    def software(self) -> dict[str, str]:
        own = {"geoidforge": __version__, "Python": platform.python_version()}
        return own | library_versions()

    @property
    def configuration(self) -> dict[str, Any]:
        """Every setting as the build resolved it. Files are named without their folders."""
        if self._archived:
            return self._archived["configuration"]
        given = self.edition.users_keys.model_fields_set
        stated = self._resolved_keys()
        kept = {key: value for key, value in stated.items() if value is not None or key in given}
        others = {
            other.name: other.users_keys.model_dump(
                exclude_unset=True, include=set(SECOND_MODEL_KEYS)
            )
            for other in self.edition.editions_used
            if other.users_keys.model_fields_set
        }
        names = _StoredNames()
        if kept.get("grid"):  # An archive finds its copy of the grid by the bare name.
            names.of(kept["grid"])
        editions = {"editions": _plain(others | {self.name: kept}, names)}
        return editions | ({"build": [self.name]} if others else {})

    def _settings_as_built(self) -> dict[str, Any]:
        stated = self.settings.model_dump(exclude={"download", "nodes_per_job", "rebuilt_from"})
        stated["marking"] = self.marking
        authors = [author.model_dump(exclude_none=True) for author in self.settings.authors]
        stated["authors"] = authors or None
        if self.settings.charts.draw:
            stated["charts"]["interval"] = self.contour_interval
        return stated


@dataclass(frozen=True)
class GridProvenance(Provenance):
    """Of a release without coefficients: a grid as it was given, or a fitted one."""

    format_version = 2

    @property
    def conventions(self) -> Conventions:
        return self.grid.description.conventions

    @property
    def summary(self) -> str:
        how = "fitted to GNSS/levelling" if self.settings.fit else "defined by its grid"
        return f"The geoid {self.name}, {how}. {self._references}"

    @property
    def base_credit(self) -> str | None:
        return _shipped_credit(self.model) if self.model else None

    def _sources(self) -> list[InputFile]:
        if self.model:
            return list(self.model.sources)
        assert self.settings.grid
        return list(map(source_of, files_of_grid(self.settings.grid)))

    def _resolved_keys(self) -> dict[str, Any]:
        stated = self._settings_as_built()
        stated["grid"] = self.settings.grid and grid_path(self.settings.grid)
        stated["method"] = self.grid.description.method
        return stated


@dataclass(frozen=True)
class ModelProvenance(Provenance):
    model: Model

    format_version = 1

    @property
    def conventions(self) -> Conventions:
        return self.model.conventions

    @property
    def summary(self) -> str:
        return f"The geoid of {self.name}, to degree {self.model.max_degree}.{self._stated}"

    @property
    def _stated(self) -> str:
        is_stated = self.settings.frame or self.settings.height_system
        return f" {self._references}" if is_stated else ""

    @property
    def description(self) -> str:
        return (
            f"The geoid of the Earth Gravitational Model {self.name}.{self._stated} "
            "validation/conformance.json says which requirements of NGA.SIG.0025 it meets."
        )

    @property
    def credit(self) -> str | None:
        if "credit" not in self.edition.users_keys.model_fields_set:
            return _shipped_credit(self.model)
        own, sources = self.settings.credit or "", self.conventions.source_credit or ""
        # A stored configuration's credit already includes that of a combined model's sources.
        return (own if sources in own else f"{own} {sources}".strip()) or None

    @property
    def account(self) -> Path | None:
        known = recognise(self.model.coefficients)
        return self.settings.account or (
            WORKFLOW / "config/accounts" / f"{known}.md" if known else None
        )

    def _sources(self) -> list[InputFile]:
        return list(self.model.sources)

    def _resolved_keys(self) -> dict[str, Any]:
        coefficients = self.edition.coefficients
        stated = self._settings_as_built()
        for key, value in vars(self.model.conventions).items():
            if key in stated and stated[key] is None:
                stated[key] = getattr(value, "name", value)
        stated["epoch"] = stated["epoch"] and float(stated["epoch"])
        if self.model.conventions.epoch_is_assumed:  # In a configuration it would count as stated.
            stated["epoch"] = None
        stated["w0"] = self.settings.w0
        if self.settings.w0:
            stated["height_offset"] = None
        stated["errors"] = self.settings.errors
        stated["spacing"], stated["credit"] = self.grid.lattice.spacing, self.credit
        if observed := self.settings.observations:
            files = [path for _, path in observed.data_sets]
            stated["observations"]["scales"] = {
                path.name: scale for path in files if (scale := observed.scale(path))
            }
            stated["observations"]["constants"] = {
                path.name: constants
                for path in files
                if (constants := observed.constants_of(path).as_text())
            }
        if isinstance(coefficients, FromDownload):
            stated["coefficients"] = coefficients.path
            stated["correction"] = self.edition.correction_file or stated["correction"]
        return stated


def provenance_of(edition: Edition, model: Model | None, grid: Grid) -> Provenance:
    if not edition.has_coefficients:
        return GridProvenance(edition, model, grid)
    assert model
    return ModelProvenance(edition, model, grid)


def _shipped_credit(model: Model) -> str | None:
    """Return the credit of the shipped model with these coefficients, else the file's own."""
    known = recognise(model.coefficients)
    return shipped_editions()[known].credit if known else model.conventions.source_credit


class _StoredNames:
    """Name files without their folders, which are local, and yet keep different files apart."""

    def __init__(self) -> None:
        self._files: dict[str, list[Path]] = {}

    def of(self, path: Path) -> str:
        """The second file of a name is `2/NAME`, and so on. A zip's member keeps the zip's name."""
        container = container_of(path)
        namesakes, file = self._files.setdefault(container.name, []), container.resolve()
        if file not in namesakes:
            namesakes.append(file)
        name, number = path.relative_to(container.parent).as_posix(), namesakes.index(file) + 1
        return name if number == 1 else f"{number}/{name}"


def _plain(value: Any, names: _StoredNames) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each, names) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each, names) for each in value]
    if isinstance(value, Path):
        return names.of(value)
    return str(value) if isinstance(value, date) else value
