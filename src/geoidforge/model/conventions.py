"""The conventions of a model, and the text form in which every file format stores them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from typing import Any, Self

from geoidforge.errors import InputError, excerpt
from geoidforge.wgs84.ellipsoid import NORMAL_FIELDS, LevelEllipsoid, named

TIDE_SYSTEMS = ("tide_free", "zero_tide", "mean_tide")
W0_RANGE = (62_636_700, 62_637_000)  # m²/s²: within 16 m of the usual geoid
SERVICE_LIFE = 10  # years, NGA.SIG.0025 5.3


@dataclass(frozen=True)
class Conventions:
    """What one must know besides the coefficients. None stands for "not stated"."""

    model_name: str | None = None
    gm: float | None = None
    radius: float | None = None
    tide_system: str | None = None
    source_tide_system: str | None = None  # where the coefficients were converted from another
    height_offset: float | None = None
    w0: float | None = None  # the geoid potential that the offset was computed from
    normal_field: LevelEllipsoid | None = None
    uses_correction: bool | None = None
    correction_from: str | None = None  # another edition's name, or "terrain"
    combined_from: str | None = None  # two models' names, with the degrees that each gives
    source_credit: str | None = None  # the credit for those two models
    errors: str | None = None
    epoch: int | None = None
    # True if it was inferred from the name or the release date.
    epoch_is_assumed: bool | None = None
    evaluated_at: float | None = None  # the time of a time-variable model, in years
    service_life: int | None = None
    release_date: date | None = None

    def over(self, fallback: "Conventions") -> Self:
        """Return these conventions with their gaps filled from `fallback`."""
        gaps = [field.name for field in fields(self) if getattr(self, field.name) is None]
        return replace(self, **{name: getattr(fallback, name) for name in gaps})

    @property
    def valid_until(self) -> date | None:
        """The last day of the service life, which runs from 1 January of the epoch."""
        if self.epoch is None or self.service_life is None:
            return None
        return date(self.epoch + self.service_life - 1, 12, 31)

    @property
    def time_datum(self) -> str:
        until = f", in service until {self.valid_until}" if self.valid_until else ""
        assumed = " (assumed)" if self.epoch_is_assumed else ""
        return f"{self.epoch}{assumed}{until}" if self.epoch else "not stated"

    def as_text(self) -> dict[str, str]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: _show(value) for name, value in values.items() if value is not None}

    @classmethod
    def from_text(cls, stated: Mapping[str, Any], place: str = "") -> Self:
        """Read the keys that are conventions; `place` begins the message about a bad value."""
        values = {}
        for name, (parse, expected) in _PARSERS.items():
            if stated.get(name) is None or not (text := _show(stated[name]).strip()):
                continue
            try:
                values[name] = parse(text)
            except (ValueError, KeyError, ZeroDivisionError, TypeError):
                raise InputError(
                    f"{place}{name} is {excerpt(text)}, but must be {expected}."
                ) from None
        return cls(**values)


def describe_correction(origin: str | None, degree: int | None) -> str:
    whose = {None: "its own", "terrain": "derived from terrain"}.get(origin, f"{origin}'s")
    return "none" if degree is None else f"{whose}, to degree {degree}"


def _show(value: object) -> str:
    if isinstance(value, LevelEllipsoid):
        parameters = asdict(value)
        return " ".join([parameters.pop("name"), *(f"{k}={v!r}" for k, v in parameters.items())])
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)


def _number(low: float, high: float, kind: type = float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        value = kind(text.lower().removesuffix(" m"))
        if not low < value < high:
            raise ValueError(text)
        return value

    return parse


def _yes_or_no(text: str) -> bool:
    return {"yes": True, "no": False}[text.lower()]


def _tide_system(text: str) -> str | None:
    words = re.sub(r"[\s_-]+", "", text.lower())
    if words in ("unknown", "null", "none"):
        return None
    return {name.replace("_", ""): name for name in TIDE_SYSTEMS}[words]


def _normal_field(text: str) -> LevelEllipsoid:
    name, *pairs = text.split()
    if not pairs:
        return NORMAL_FIELDS[name.upper()]
    parameters = {key.lower(): float(value) for key, value in (pair.split("=") for pair in pairs)}
    return checked_normal_field(LevelEllipsoid(name, **parameters))


def checked_normal_field(ellipsoid: LevelEllipsoid) -> LevelEllipsoid:
    """Return the ellipsoid under its known name; raise ValueError if it has no sensible field."""
    sizes = (ellipsoid.semimajor_axis, ellipsoid.gm)
    if not (
        all(1 < size < 1e30 for size in sizes)
        and 1e-6 < ellipsoid.flattening < 0.01
        and 0 <= ellipsoid.angular_velocity < 1e-3
    ):
        raise ValueError("the reference ellipsoid's parameters are out of range")
    return named(ellipsoid)


_PARSERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "model_name": (str, "a name"),
    "gm": (_number(0, math.inf), "a positive number of m^3/s^2"),
    "radius": (_number(0, math.inf), "a positive number of metres"),
    "tide_system": (_tide_system, f"one of {', '.join(TIDE_SYSTEMS)}"),
    "source_tide_system": (_tide_system, f"one of {', '.join(TIDE_SYSTEMS)}"),
    "height_offset": (_number(-20, 20), "a number of metres between -20 and 20"),
    "w0": (_number(*W0_RANGE), "the geoid's potential in m^2/s^2"),
    "normal_field": (_normal_field, f"one of {', '.join(NORMAL_FIELDS)}"),
    "uses_correction": (_yes_or_no, "yes or no"),
    "correction_from": (str, "a name"),
    "combined_from": (str, "text"),
    "source_credit": (str, "text"),
    "errors": (str, "a word"),
    "epoch": (_number(1800, 3000, int), "a year"),
    "epoch_is_assumed": (_yes_or_no, "yes or no"),
    "evaluated_at": (_number(1800, 3000), "a year"),
    "service_life": (_number(0, 1000, int), "a number of years"),
    "release_date": (date.fromisoformat, "a date such as 2008-12-01"),
}
