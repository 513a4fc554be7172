"""The JSON file of a fitted datum. docs/datums.md describes it."""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import shapely
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from geoidforge.errors import InputError, excerpt
from geoidforge.support.inputs import note_inputs
from geoidforge.support.limits import MAX_RECORD_BYTES
from geoidforge.wgs84.datum_catalogue import Datum, fitted_code
from geoidforge.wgs84.datums import find_ellipsoid
from geoidforge.wgs84.outline import Outline
from geoidforge.wgs84.regression import POWERS, Regression
from geoidforge.wgs84.shifts import Molodensky, Similarity

FORMAT, VERSION = "geoidforge datum", 1
# The same limits as for the datum `custom`.
Metres = Annotated[float, Field(ge=-20_000, le=20_000)]
Seconds = Annotated[float, Field(ge=-100, le=100)]
Power = Annotated[int, Field(ge=0, lt=POWERS)]
Terms = Annotated[list[tuple[float, Power, Power]], Field(min_length=1, max_length=POWERS**2)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Parameters(_Part):
    shift: tuple[Metres, Metres, Metres]
    scale: float = Field(ge=-1000, le=1000)
    rotation: tuple[Seconds, Seconds, Seconds]
    convention: Literal["coordinate_frame"]


class Equations(_Part):
    origin: tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-360, le=360)]]
    k: float = Field(gt=0, le=1e6)
    largest_departure: float = Field(gt=0)
    dlat: Terms
    dlon: Terms
    dh: Terms | None


class Definition(_Part):
    """Everything that determines a datum's results, and the statistics for its notice."""

    form: Literal["3", "4", "7", "regression"]
    ellipsoid: str  # a code, or "a,1/f"
    parameters: Parameters  # for a regression, the mean shift
    equations: Equations | None
    outline: str
    stations: int = Field(gt=0)
    stations_with_heights: int = Field(ge=0)
    cross_validated_rms: float = Field(ge=0)  # horizontal, in metres

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        find_ellipsoid(self.ellipsoid)
        if (self.form == "regression") != bool(self.equations):
            raise ValueError("equations go with the form regression, and with no other")
        is_polygon = self.outline.startswith(("POLYGON ((", "MULTIPOLYGON ((("))
        area = shapely.from_wkt(self.outline, on_invalid="ignore") if is_polygon else None
        if area is None or not (area.is_valid and shapely.box(-540, -90, 540, 90).covers(area)):
            raise ValueError("the outline is not a polygon of longitudes and latitudes")
        return self

    @property
    def code(self) -> str:
        text = json.dumps(self.model_dump(), sort_keys=True)
        checksum = hashlib.sha256(text.encode()).hexdigest()
        return fitted_code(find_ellipsoid(self.ellipsoid), checksum)

    @property
    def similarity(self) -> Similarity:
        given = self.parameters
        return Similarity(find_ellipsoid(self.ellipsoid), given.shift, given.scale, given.rotation)

    def _notice(self, label: str) -> str:
        said = (
            f"{label} was fitted to {self.stations:,} stations, with a cross-validated horizontal "
            f"RMS of {self.cross_validated_rms:.3f} m."
        )
        if self.equations and not self.equations.dh:
            said += " It has no equation for height, which changes as by its mean shift."
        if not self.stations_with_heights:
            said += " It was fitted without heights, so its heights may be tens of metres off."
        return said

    def as_datum(self, label: str) -> Datum:
        """`label` names the datum in messages."""
        outline = Outline(self.outline)
        route: Similarity | Regression = self.similarity
        if given := self.equations:
            terms = {"dlat": given.dlat, "dlon": given.dlon}
            route = Regression(
                label,
                "which is that of its stations",
                outline,
                given.origin,
                given.k,
                terms | ({"dh": given.dh} if given.dh else {}),
                Molodensky(self.similarity),
                "fit parameters instead, or in a list give --outside empty",
                given.largest_departure,
            )
        area, notices = f"the area of {label}", (self._notice(label),)
        return Datum(
            self.code, self.code, area, route, notices, bounds=(outline.bounds,), outline=outline
        )

    def as_record(self) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, "code": self.code, "datum": self.model_dump()}


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
    return f"{excerpt('.'.join(map(str, fault['loc'])))}: {cause}" if fault["loc"] else cause


def read_record(path: Path) -> dict[str, Any]:
    """Return the content of a file that says it is a fitted datum."""
    try:
        with path.open("rb") as file:
            record = json.loads(file.read(MAX_RECORD_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}{line}: this is not JSON, or it is damaged.") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} is not a datum that geoidforge fit-datum wrote.")
    return record


def read_datum_file(path: Path) -> Datum:
    note_inputs(path)
    record = read_record(path)
    if record.get("version") != VERSION:
        raise InputError(
            f"{path} has the version {excerpt(str(record.get('version')))}, and this geoidforge "
            f"reads version {VERSION}. A later geoidforge may read it."
        )
    advice = "Run fit-datum again. For parameters of your own, use geoidforge datum --from custom."
    try:
        definition = Definition.model_validate(record.get("datum"))
    except ValidationError as error:
        raise InputError(f"{path} has a damaged datum ({first_fault(error)}). {advice}") from None
    if definition.code != record.get("code"):
        raise InputError(f"{path} was changed: its datum does not match its code. {advice}")
    return definition.as_datum(path.name)
