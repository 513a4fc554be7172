"""The kinds of value that a configuration holds, and its check for unknown keys."""

import os
import re
from collections.abc import Collection, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from geoidforge.errors import excerpt, suggestion
from geoidforge.support.dates import decimal_year


def _beside_its_file(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError("a path cannot hold a zero byte")
    try:
        os.fsencode(path)
        return (info.context or Path()) / path.expanduser()
    except UnicodeError:
        raise ValueError(f"{excerpt(str(path))} cannot be the name of a file") from None
    except RuntimeError:
        raise ValueError(f"the home folder of {excerpt(str(path))} is not known") from None


def _file_or_name(value: object, info: ValidationInfo) -> object:
    """Treat a bare word as an edition's name, unless a file has that name."""
    if not isinstance(value, str | os.PathLike):
        raise ValueError("it must be a file, or the name of an edition")
    path = _beside_its_file(Path(value), info)
    return value if value == path.name and not os.path.isfile(path) else path  # noqa: PTH113


def _not_yes_or_no(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it must be a number, not true or false")
    return value


def as_date(value: object) -> object:
    """Keep a bare 2008 from being read as seconds since 1970."""
    try:
        return value if isinstance(value, date) else datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise ValueError(f"{excerpt(str(value))} must be a date such as 2008-12-01") from None


def as_year(value: object) -> float:
    try:
        if re.fullmatch(r"\d{1,4}(\.\d*)?", str(value)):
            return float(str(value))
        return decimal_year(datetime.fromisoformat(str(value)).replace(tzinfo=None))
    except ValueError:
        raise ValueError("it must be a year such as 2010.5, or a date such as 2010-07-02") from None


def _words(value: object) -> object:
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


def _edition_name(name: str) -> str:
    if (
        not re.fullmatch(r"(?![.-])(?:(?![/\\{}%])[!-~]){1,80}", name)
        or name[-4:].lower() == ".zip"
    ):
        raise ValueError(
            f"{excerpt(name)} cannot be a file name and a header word. A name is 1 to 80 printable "
            "ASCII characters without spaces, slashes, braces or %; it does not begin with "
            ". or - or end in .zip"
        )
    return name


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    if not line or not line.isprintable():
        raise ValueError("it must be text, without control characters")
    return line


Line = Annotated[str, Field(max_length=2000), AfterValidator(_one_line)]
File = Annotated[Path, AfterValidator(_beside_its_file)]
FileOrName = Annotated[
    Path | str,
    PlainValidator(_file_or_name, json_schema_input_type=str),
    PlainSerializer(str, when_used="json"),
]
Files = Annotated[list[File], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])]
NUMBER = BeforeValidator(_not_yes_or_no)
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), NUMBER]
Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Name = Annotated[str, AfterValidator(_edition_name)]
TideSystem = Annotated[Literal["tide_free", "zero_tide", "mean_tide"], BeforeValidator(_words)]


def at_most(limit: int, what: str) -> BeforeValidator:
    def check(value: object) -> object:
        if isinstance(value, list | dict) and len(value) > limit:
            raise ValueError(f"{len(value):,} {what} exceed the limit of {limit:,}")
        return value

    return BeforeValidator(check)


def option(metavar: str) -> Any:
    """Mark a key as an option of every command that takes a model. Its docstring is the help."""
    return Field(json_schema_extra={"x-option": metavar})


class ReadBy:
    """Mark a key for the settings files of these concerns: see pipeline/concerns.py."""

    def __init__(self, *concerns: str) -> None:
        self.concerns = concerns


def _holds_path(kind: Any) -> bool:
    if kind is Path:
        return True
    if isinstance(kind, type) and issubclass(kind, Section):
        return bool(kind.keys_with_paths())
    return any(map(_holds_path, get_args(kind)))


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, stated: Any) -> Any:
        if not isinstance(stated, dict):
            return {} if stated is None else stated
        known = {}
        for key, value in stated.items():
            if (name := str(key).lower()) not in cls.model_fields:
                hint = suggestion(name, cls.model_fields)
                raise UnknownKeyError(f"{excerpt(str(key))} is not a key here. {hint}", key)
            if name in known:
                raise UnknownKeyError(f"the key {name} is given twice", key)
            known[name] = value
        return known

    def stated(self) -> dict[str, Any]:
        """Return the keys that were given, as JSON."""
        return self.model_dump(mode="json", exclude_unset=True)

    def by_concern(self) -> dict[str, dict[str, Any]]:
        """Return the keys that are marked `ReadBy`, with their values, under each concern."""
        keys: dict[str, set[str]] = {}
        for key, field in type(self).model_fields.items():
            for mark in field.metadata:
                for concern in mark.concerns if isinstance(mark, ReadBy) else ():
                    keys.setdefault(concern, set()).add(key)
        return {concern: self.model_dump(include=names) for concern, names in keys.items()}

    def only(self, keys: Collection[str]) -> Self:
        """Return a copy in which reading any other key raises AttributeError, with no default."""
        copy = self.model_copy()
        for key in type(self).model_fields.keys() - keys:
            del vars(copy)[key]
        return copy

    @classmethod
    def from_all_keys(cls, values: Mapping[str, Any]) -> Self:
        """Read what `model_dump` wrote. A missing key raises KeyError, and gets no default."""
        return cls.model_validate({key: values[key] for key in cls.model_fields})

    @classmethod
    def keys_with_paths(cls) -> set[str]:
        return {key for key, field in cls.model_fields.items() if _holds_path(field.annotation)}


class UnknownKeyError(ValueError):
    def __str__(self) -> str:
        return str(self.args[0])
