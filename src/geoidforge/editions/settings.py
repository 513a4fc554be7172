"""The keys of a configuration file. The schema in config/ is generated from these classes."""

import json
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from geoidforge.editions.authors import Authors
from geoidforge.editions.evaluation_keys import Evaluation
from geoidforge.editions.extra_files import ExtraFiles
from geoidforge.editions.fit_keys import Fit
from geoidforge.editions.observations import USUAL_DEGREE, ObservationSettings
from geoidforge.editions.values import (
    NUMBER,
    File,
    FileOrName,
    Files,
    Line,
    Name,
    Positive,
    ReadBy,
    Section,
    Sha256,
    TideSystem,
    as_date,
    as_year,
    at_most,
    option,
)
from geoidforge.errors import notice
from geoidforge.formats.grids.grid_formats import OPTIONAL_FORMATS
from geoidforge.grid.lattice import checked_bounds
from geoidforge.model.conventions import W0_RANGE, Conventions
from geoidforge.model.quantities import find_quantities
from geoidforge.support.limits import MAX_ANALYSED_DEGREE, MAX_DEGREE, MAX_EDITIONS, MAX_SUITES
from geoidforge.wgs84.ellipsoid import find_normal_field

_Offset = Annotated[float, Field(gt=-20, lt=20), NUMBER]
_Potential = Annotated[float, Field(gt=W0_RANGE[0], lt=W0_RANGE[1]), NUMBER]
_NormalField = Annotated[str, AfterValidator(lambda name: find_normal_field(name).name)]
_Degree = Annotated[int, Field(ge=2, le=MAX_DEGREE), NUMBER]
_Year = Annotated[float, Field(gt=1800, lt=3000), BeforeValidator(as_year)]


def _two_degrees(degrees: list[int]) -> list[int]:
    if len(degrees) != 2 or degrees[0] > degrees[1]:
        raise ValueError("it must be two degrees, the lower first, such as 180 and 220")
    return degrees


_Blend = Annotated[list[_Degree], AfterValidator(_two_degrees)]


class DownloadedFile(Section):
    name: Annotated[str, Field(pattern=r"^[^/\\.\x00][^/\\\x00]*$")]
    """The file's name in the zip and in the cache."""
    sha256: Sha256


class Download(Section):
    url: Annotated[str, Field(pattern="^https?://")] | None = None
    """Where the zip is."""
    sha256: Sha256 | None = None
    """The zip's hash."""
    coefficients: DownloadedFile | None = None
    correction: DownloadedFile | None = None


class Published(Section):
    values: File
    """A list of points with latitude, longitude and geoid_height."""
    tolerance: Positive
    """The largest difference that passes, in metres."""


class ModelSettings(Section):
    """The keys that decide a model's numbers and conventions."""

    coefficients: File | None = None
    """The coefficient file, in any format that geoidforge reads."""
    observations: ObservationSettings | None = None
    """Or the data to estimate the coefficients from."""
    correction: Annotated[FileOrName | None, option("FILE|EDITION")] = None
    """The correction from height anomaly to geoid height: a file, or EGM96's or EGM2008's."""
    terrain: Annotated[File | None, option("FILE")] = None
    """Or a global terrain model in metres, to derive the correction from."""
    combine_with: Annotated[FileOrName | None, option("EDITION|FILE")] = None
    """A second model, which gives the high degrees and by default the correction."""
    blend: Annotated[_Blend | None, option("FROM TO")] = None
    """Two degrees: up to FROM the first model counts, above TO the second, and between a blend."""
    download: Download | None = None
    """Where to get the files, if `coefficients` names none."""
    rebuilt_from: File | None = None
    """Set by `geoidforge build ARCHIVE`: the archive's record of where its release came from."""
    correction_unit: Annotated[Literal["m", "cm"] | None, option("m|cm")] = None
    """The unit of a correction file that has no header."""
    gm: Annotated[Positive | None, option("GM")] = None
    """The model's GM in m^3/s^2, for a file that does not state it."""
    radius: Annotated[Positive | None, option("M")] = None
    """The model's radius in metres, for a file that does not state it."""
    height_offset: Annotated[_Offset | None, option("M")] = None
    """The zero-degree term in metres, added to every geoid height."""
    w0: Annotated[_Potential | None, option("W0")] = None
    """Or the geoid's potential in m^2/s^2, which the offset is computed from."""
    uses_correction: bool | None = None
    """False for a model that is meant to have no correction."""
    normal_field: Annotated[_NormalField | None, option("NAME")] = None
    """The reference ellipsoid: WGS84, WGS84_1984 or GRS80."""
    tide_system: Annotated[TideSystem | None, option("NAME")] = None
    """The tide system: tide_free, zero_tide or mean_tide. A model in another is converted."""
    errors: Literal["calibrated", "formal"] | None = None
    """Whether the sigmas are calibrated or formal."""
    max_degree: Annotated[_Degree | None, option("N")] = None
    """Leave out all higher degrees."""
    epoch: Annotated[_Year | None, option("YEAR")] = None
    """The base year, and the time at which to take a time-variable model: 2010.5 or 2010-07-02."""
    service_life: Annotated[int, Field(gt=0, lt=1000), NUMBER] | None = None
    """Years from the epoch; 10 unless stated."""
    release_date: Annotated[date, BeforeValidator(as_date)] | None = None
    """The date that the products carry."""
    inherit: bool = True
    """False takes nothing from a shipped edition of the same name."""

    def conventions(self, name: str | None = None) -> Conventions:
        year = self.epoch and int(self.epoch)
        return Conventions.from_text({**self.stated(), "model_name": name, "epoch": year})

    def conventions_of_estimate(self, name: str) -> Conventions:
        """Return the constants of a model that is to be estimated."""
        field = find_normal_field(self.normal_field or "WGS84")
        gm, radius = self.gm or field.gm, self.radius or field.semimajor_axis
        tide_system = self.tide_system or "tide_free"
        return Conventions(name, gm, radius, tide_system, normal_field=field, errors="formal")

    def estimated_degrees(self) -> tuple[int, int]:
        """Return the last degree of the least-squares solution, and that of the whole model."""
        wanted, whole = self.observations, self.max_degree or MAX_ANALYSED_DEGREE
        assert wanted
        solved = wanted.degree or min(wanted.usual_degree(), whole)
        if not wanted.anomalies and (self.max_degree or 0) > solved:
            notice(f"without anomalies the model ends at the solution's degree, {solved}.")
        return solved, whole if wanted.anomalies else solved

    @property
    def names_a_geoid(self) -> bool:
        return bool(self.coefficients or self.download or self.observations)

    @model_validator(mode="after")
    def _one_source(self) -> "ModelSettings":
        if self.observations and (self.coefficients or self.download):
            raise ValueError("give either coefficients or observations")
        if self.correction and self.terrain:
            raise ValueError("give either a correction or the terrain to derive it from")
        least = 0
        if wanted := self.observations:
            least = wanted.degree or (USUAL_DEGREE if wanted.anomalies else 2)
        if least and not least <= (self.max_degree or MAX_ANALYSED_DEGREE) <= MAX_ANALYSED_DEGREE:
            raise ValueError(
                f"the maximum degree must lie between the solution's degree, {least}, and "
                f"{MAX_ANALYSED_DEGREE}"
            )
        return self


MODEL_KEYS = frozenset(ModelSettings.model_fields)
PAPERS = {"A0": (841, 1189), "A1": (594, 841), "A2": (420, 594), "A3": (297, 420), "A4": (210, 297)}


def _paper_size(paper: str) -> tuple[float, float]:
    if size := re.fullmatch(r"(\d+(?:\.\d*)?) *[x×] *(\d+(?:\.\d*)?)(?: *mm)?", paper):
        short, long = sorted(map(float, size.groups()))
        if short >= 200 and long <= min(5000, 2 * short):
            return short, long
    if paper.upper() not in PAPERS:
        raise ValueError("it must be one of A0 to A4, or 200 to 5000 mm each way, such as 914x1219")
    return PAPERS[paper.upper()]


class Charts(Section):
    interval: Annotated[float, Field(ge=0.01, le=50), NUMBER] = 5.0
    """Metres between contours. Unless it is stated, a local chart chooses its own."""
    polar_limit: Annotated[float, Field(ge=0, le=85), NUMBER] = 55.0
    """The latitude where the polar charts end."""
    mercator_limit: Annotated[float, Field(ge=10, le=85), NUMBER] = 68.0
    """The latitude where the Mercator chart ends."""
    paper: Annotated[str, AfterValidator(lambda paper: _paper_size(paper) and paper)] = "A0"
    """A0 to A4, or millimetres such as 914x1219."""

    draw: bool = True
    """False leaves the charts and the contours out of the release."""

    @model_validator(mode="after")
    def _cover_the_globe(self) -> "Charts":
        if self.polar_limit > self.mercator_limit:
            raise ValueError("polar_limit exceeds mercator_limit, so the charts would leave a gap")
        return self

    def interval_on(self, is_global: bool) -> float | None:
        """Return the contour interval, or None where the chart is to choose it."""
        return self.interval if is_global or "interval" in self.model_fields_set else None

    @property
    def paper_size(self) -> tuple[float, float]:
        return _paper_size(self.paper)


def _quantity_names(names: object) -> object:
    listed = [names] if isinstance(names, str) else names
    if not isinstance(listed, list):
        return names
    return list(dict.fromkeys(q.name for name in listed for q in find_quantities(str(name))))


def _version(value: object) -> object:
    if isinstance(value, float):
        raise ValueError("put it in quotes, because as a number 1.10 would become 1.1")
    is_plain = isinstance(value, int | date) and not isinstance(value, bool)
    return str(value) if is_plain else value


def _code_as_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


_CodeOrName = Annotated[Line, BeforeValidator(_code_as_text)]


class EditionSettings(ModelSettings):
    grid: File | None = None
    """A geoid grid to release, or to fit, in place of coefficients."""
    method: Literal["bilinear", "spline"] | None = None
    """How that grid is to be interpolated. By default as the grid states, or else bilinear."""
    fit: Fit | None = None
    """Bench marks to fit the model or the grid to. The fitted grid is released."""
    frame: _CodeOrName | None = None
    """The reference frame of the ellipsoid heights: an EPSG code, or a name of your own."""
    height_system: _CodeOrName | None = None
    """The height system that the geoid gives: an EPSG code, or a name of your own."""
    spacing: Positive | None = None
    """The distance between grid nodes in minutes; chosen from the degree unless stated."""
    bounds: (
        Annotated[list[Annotated[float, NUMBER]], AfterValidator(lambda b: checked_bounds(b) and b)]
        | None
    ) = None
    """North, south, west and east of a local release, in degrees."""
    quantities: Annotated[list[str], BeforeValidator(_quantity_names)] = []
    """Quantities to deliver as grids beside the geoid height, or `all`."""
    height: Annotated[float, Field(gt=-2e4, lt=1e8), NUMBER, ReadBy("quantities")] = 0.0
    """The height of those grids above the ellipsoid, in metres."""
    nodes_per_job: Annotated[int, Field(ge=1000), NUMBER] = 60_000_000
    """A larger grid is synthesized in latitude bands, each a job. The result is the same."""
    evaluation: Evaluation = Field(default_factory=Evaluation)
    published: Published | None = None
    """Geoid heights from the model's producer, which the release must meet."""
    grid_formats: list[Literal[OPTIONAL_FORMATS]] | None = None  # type: ignore[valid-type]
    """Formats beside ASCII and NetCDF; all that can hold the grid, unless stated."""
    suites: Annotated[Files, at_most(MAX_SUITES, "suites"), ReadBy("suites")] = []
    """Great Expectations suites of your own, in JSON, which gate the release too."""
    extra_files: ExtraFiles = []
    """Files for the release's extras folder: a licence, a paper, or another rule's output."""
    charts: Charts = Field(default_factory=Charts)
    producer: Annotated[Line | None, ReadBy("attribution")] = None
    """Who makes this release."""
    licence: Annotated[Line | None, ReadBy("attribution")] = None
    """The terms of use of this release: a name or an address."""
    identifier: Annotated[Line | None, ReadBy("attribution")] = None
    """This release's DOI or other identifier."""
    version: Annotated[Line | None, BeforeValidator(_version)] = None
    """This release's version, such as 2.1.0."""
    authors: Authors = []
    """Who is to be cited: names, each perhaps with an ORCID and an affiliation."""
    supersedes: Line | None = None
    """The DOI, address or name of the release that this one replaces."""
    credit: Line | None = None
    """Whose work the model is."""
    account: File | None = None
    """The producer's account of the data, in Markdown, for the report."""
    marking: Line | None = None
    """The release marking. NGA.SIG.0025 5.8 asks for: Unclassified, Public Release."""

    @property
    def names_a_geoid(self) -> bool:
        return super().names_a_geoid or bool(self.grid or (self.fit and self.fit.base))

    @property
    def single_files(self) -> dict[str, Path]:
        """The input files, other than the model's, whose key names exactly one file; by key."""
        return {key: path for key in SINGLE_FILE_KEYS if (path := getattr(self, key))}

    @property
    def other_files(self) -> list[Path]:
        """The inputs besides the model's or the grid's."""
        published = [self.published.values] if self.published else []
        marks = self.fit.levelling if self.fit else []
        others = [*self.single_files.values(), *self.evaluation.files, *self.suites]
        return [*marks, *published, *others]


EDITION_KEYS = frozenset(EditionSettings.model_fields)
SINGLE_FILE_KEYS = [
    key
    for key, field in EditionSettings.model_fields.items()
    if key not in {*MODEL_KEYS, "grid"} and field.annotation == File | None
]


class Settings(Section):
    """A geoidforge configuration."""

    editions: Annotated[dict[Name, EditionSettings], at_most(MAX_EDITIONS, "editions")] = {}
    """Editions to add, or keys to override in the shipped ones."""
    build: Annotated[
        list[Name], BeforeValidator(lambda v: v.split(",") if isinstance(v, str) else v)
    ] = []
    """The editions to build where the command names none."""
    outdir: File | None = None
    """Where releases go; `outputs` unless stated."""


def schema() -> str:
    return json.dumps(Settings.model_json_schema(), indent=2)
