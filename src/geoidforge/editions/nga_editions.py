"""Decide whether a model, a grid or an edition is still NGA's, and which heights it must meet.

It is NGA's if it has all of NGA's coefficients, NGA's whole correction and NGA's conventions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from geoidforge.editions.configuration import shipped_editions
from geoidforge.editions.edition import Edition
from geoidforge.editions.model_sources import Borrowed, FromArchive, FromTerrain
from geoidforge.editions.recognition import known_degree, recognise
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import notice
from geoidforge.grid.grid import Description
from geoidforge.model.conventions import Conventions
from geoidforge.model.model import Model
from geoidforge.model.tides import in_tide_system

# The conventions that decide the heights, and whether `as_published` can undo a change of each.
_CAN_BE_UNDONE = {
    "gm": False,
    "radius": False,
    "height_offset": False,
    "normal_field": True,
    "tide_system": True,
}
# These keys only locate a model's files or choose its products, so they keep the shipped marking.
_KEEP_THE_MARKING = {
    *("coefficients", "correction", "correction_unit", "download", "published", "suites"),
    *("spacing", "bounds", "quantities", "height", "nodes_per_job", "grid_formats", "charts"),
}


def _is_as_shipped(
    name: str, conventions: Model | Conventions, degree: int | None, correction_degree: int | None
) -> bool:
    if name not in shipped_editions():
        return False
    usual = shipped_editions()[name].conventions()
    return (
        degree == known_degree(name)
        and correction_degree == known_degree(name, "correction")
        and all(getattr(conventions, key) == getattr(usual, key) for key in _CAN_BE_UNDONE)
    )


def published_as(model: Model) -> str | None:
    """Return the shipped edition whose heights this model gives, whatever its name."""
    name, correction = recognise(model.coefficients), model.correction
    correction_degree = correction.degree if correction else None
    if not name or not _is_as_shipped(name, model, model.max_degree, correction_degree):
        return None
    return name if not correction or recognise(correction, "correction") == name else None


def grid_published_as(about: Description) -> str | None:
    """Return the shipped edition whose name, degrees and conventions a grid states."""
    name, conventions = about.model_name, about.conventions
    is_usual = _is_as_shipped(name, conventions, about.max_degree, about.correction_degree)
    return name if is_usual and not conventions.correction_from else None


def as_published(model: Model, has_other_normal_field: bool) -> Model:
    """Undo a change of tide system, W0 or ellipsoid, to compare with the producer's heights."""
    model = in_tide_system(model, model.conventions.source_tide_system or model.tide_system)
    if not (name := recognise(model.coefficients)):
        return model
    usual, conventions = shipped_editions()[name].conventions(), model.conventions
    if conventions.w0:
        conventions = replace(conventions, height_offset=usual.height_offset)
    if has_other_normal_field:
        conventions = replace(conventions, normal_field=usual.normal_field)
    return model if conventions == model.conventions else replace(model, conventions=conventions)


def without_outdated_published_values(edition: Edition, options: EditionSettings) -> Edition:
    """Drop the published heights if a command's options change the heights irreversibly.

    The same keys in a configuration file do not drop them, so that a mistake there fails the check.
    """
    lasting = {key for key, can_be_undone in _CAN_BE_UNDONE.items() if not can_be_undone}
    changes = options.model_fields_set & {*lasting, "correction", "terrain"}
    if not (edition.settings.published and changes):
        return edition
    notice(
        f"these options change {edition.name}, so it is not checked against its published heights."
    )
    return edition.overridden(EditionSettings(published=None))


@dataclass(frozen=True)
class Marking:
    """A release marking. The user's always applies; a shipped one only to the unchanged model."""

    text: str | None
    only_for: str | None = None  # the shipped edition that it was given to

    def on(self, model: Model | None) -> str | None:
        return self.text if self.only_for in (None, model and model.published_as) else None


def marking_of(edition: Edition) -> Marking:
    text, given = edition.settings.marking, edition.users_keys
    if not text or given.marking:
        return Marking(text)
    shipped = shipped_editions()[str(edition.name)]
    keys = given.model_fields_set - _KEEP_THE_MARKING
    is_changed = any(getattr(given, key) != getattr(shipped, key) for key in keys)
    return Marking(None) if is_changed else Marking(text, only_for=edition.name)


@dataclass(frozen=True)
class PublishedCheck:
    """The producer's heights that a release must match. An archive's origin.json stores this."""

    file: Path | None
    tolerance: float | None  # metres
    is_the_users: bool  # The user's values are for the model as it is, so nothing is undone.
    has_other_normal_field: bool
    why_none: str

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        file = Path(content["file"]) if content["file"] else None
        return cls(**{**content, "file": file})


def published_check(edition: Edition) -> PublishedCheck:
    if isinstance(archive := edition.coefficients, FromArchive):
        keys = (field.name for field in fields(PublishedCheck) if field.name != "file")
        stored = {key: archive.origin["published"][key] for key in keys}
        return PublishedCheck(file=archive.published_file, **stored)
    stated, published = edition.users_keys, edition.settings.published
    why_none = "this edition has no published values"
    if published and not stated.published:  # These are NGA's.
        if stated.max_degree and stated.max_degree < (known_degree(str(edition.name)) or 0):
            published, why_none = None, "the published values are for the whole model"
        elif isinstance(edition.correction, Borrowed | FromTerrain):
            published, why_none = None, "the published values are for the model's own correction"
    return PublishedCheck(
        file=published.values if published else None,
        tolerance=published.tolerance if published else None,
        is_the_users=bool(stated.published),
        has_other_normal_field=bool(stated.normal_field),
        why_none=why_none,
    )
