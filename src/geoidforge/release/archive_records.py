"""Read an archive's JSON records, and validate their structure before anything uses them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError, model_validator

from geoidforge.editions.values import Name
from geoidforge.errors import InputError, excerpt
from geoidforge.model.conventions import Conventions
from geoidforge.release.members import Member
from geoidforge.support.limits import MAX_RECORD_BYTES

CONFIGURATION, CRATE = "data/configuration.json", "data/ro-crate-metadata.json"
Record = TypeVar("Record", bound=BaseModel)
_NamesAndHashes = list[tuple[str, str]]


class StoredConfiguration(BaseModel):
    editions: Annotated[dict[str, dict[str, Any]], Field(min_length=1)]
    build: list[str] = []

    @property
    def name(self) -> str:
        """The edition that the archive is a release of."""
        return (self.build or list(self.editions))[0]

    @model_validator(mode="after")
    def _has_its_edition(self) -> Self:
        if self.name not in self.editions:
            raise ValueError(f"it has no edition {excerpt(self.name)}")
        for section in ("evaluation", "fit", "published"):
            if not isinstance(self.editions[self.name].get(section) or {}, dict):
                raise ValueError(f"its {section} is not a set of keys")
        return self


def name_in_archive(name: str) -> str:
    """Replace the characters of a file name that a BagIt manifest cannot list as they are."""
    return re.sub(r"[\x00-\x1f%\\]", "_", name)


def kept_grid(stated: Mapping[str, Any], copies: Iterable[Path]) -> Path | None:
    """Return the copy of the grid that an archived edition names, which may be within a zip."""
    if not stated.get("grid"):
        return None
    first, *within = str(stated["grid"]).split("/")
    for copy in copies:
        is_named = name_in_archive(copy.name) == name_in_archive(first)
        if copy.parent.name == "grid" and is_named and ".." not in within:
            return copy.joinpath(*within)
    raise InputError(f"the source grid {excerpt(first)} is missing from data/inputs/grid.")


class _Entity(BaseModel):
    id: Any = Field(None, alias="@id")
    name: Any = None
    version: Any = None
    sha256: Any = None
    identifier: Any = None


class StoredCrate(BaseModel):
    graph: list[_Entity] = Field(alias="@graph")

    def by_name(self, key: str) -> dict[str, str]:
        """Map names to `key`'s values. The release itself is left out, since it is not software."""
        values = ((each.name, getattr(each, key)) for each in self.graph if each.id != "./")
        return {str(name): str(value) for name, value in values if name and value}


class _PublishedCheck(BaseModel, strict=True):
    tolerance: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None
    is_the_users: bool
    has_other_normal_field: bool
    why_none: str


class StoredOrigin(BaseModel):
    configuration: StoredConfiguration
    inputs: _NamesAndHashes
    sources: _NamesAndHashes
    conventions: dict[str, str]
    published_as: Name | None
    published: _PublishedCheck

    @model_validator(mode="after")
    def _has_a_models_conventions(self) -> Self:
        conventions = Conventions.from_text(self.conventions)
        if not (conventions.model_name and conventions.gm and conventions.radius):
            raise ValueError("its conventions lack the model's name, GM or radius")
        return self


class StoredGridOrigin(BaseModel):
    """The origin of a release without coefficients. A fit to a model has further fields."""

    configuration: StoredConfiguration
    inputs: _NamesAndHashes


class _Shares(BaseModel, strict=True):
    share_by_degree: list[float]


class _DataSet(_Shares):
    file: str
    observations: int | None
    scale: float
    scale_is_estimated: bool
    variance_factor: float | None
    squares_are_consistent: bool


class _ErrorShare(BaseModel, strict=True):
    under_m: float
    share: float


class _StandardError(BaseModel, strict=True):
    least_m: float
    greatest_m: float
    shares: list[_ErrorShare]


class StoredSolution(BaseModel, strict=True):
    """The fields of an estimated model's solution.json that the report needs."""

    degree: int
    max_degree: int
    refined: bool
    coefficients: int
    formal_geoid_error_m: float
    pairs_above_half: int = Field(alias="pairs_above_0.5")
    pairs_above_most: int = Field(alias="pairs_above_0.7")
    standard_error: _StandardError
    kaula: _Shares | None
    data_sets: list[_DataSet]


def read_record(path: Path, members: Mapping[str, Member], name: str, kind: type[Record]) -> Record:
    if name not in members:
        raise InputError(f"{path}: {name} is missing.")
    with members[name].open() as stream:
        content = stream.read(MAX_RECORD_BYTES + 1)
    if len(content) > MAX_RECORD_BYTES:
        raise InputError(f"{path}: {name} is longer than {MAX_RECORD_BYTES >> 20} MiB.")
    try:
        return kind.model_validate_json(content)
    except ValidationError as errors:
        raise InputError(f"{path}: {name} is not sound{first_fault(errors)}") from None


def first_fault(errors: ValidationError) -> str:
    """Return the end of a sentence that gives the place and the cause."""
    error = errors.errors()[0]
    place = f" at {excerpt('.'.join(map(str, error['loc'])))}" if error["loc"] else ""
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"{place}: {cause.rstrip('.')}."
