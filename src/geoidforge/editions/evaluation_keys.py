"""The keys under an edition's `evaluation`: what its accuracy is judged by."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from geoidforge.editions.values import File, Files, Line, Name, Positive, Section, TideSystem
from geoidforge.model.ground_data import GROUND_KINDS, MOST_GROUND_FILES

MOST_ORBIT_FILES = 999
ColumnRole = Literal[
    "latitude",
    "longitude",
    "ellipsoid_height",
    "levelled_height",
    "geoid_height",
    "gravity",
    "anomaly",
]


class GroundOptions(Section):
    """How the files of ground data are read and reduced."""

    columns: dict[ColumnRole, str | int] = {}
    """The title or number of each column that is not recognised by its title."""
    height_unit: Literal["m", "ft", "usft"] | None = None
    angle_unit: Literal["deg", "rad", "gon", "dms"] | None = None
    gravity_unit: Literal["mgal", "ugal", "gu", "gal", "m/s2"] | None = None
    crs: Line | None = None
    """The coordinate reference system of the positions, if they are projected."""
    encoding: Line | None = None
    """The text encoding, for a file in a code page other than cp1252."""
    normal_heights: bool = False
    """True if the levelled heights are normal heights."""
    ellipsoid_tide_system: TideSystem | None = None
    """The tide system of the ellipsoid heights; the model's unless stated."""
    levelled_tide_system: TideSystem | None = None
    """The tide system of the levelled heights; the model's unless stated."""
    atmosphere: Literal["add", "omit"] | None = None
    """Whether to add the atmospheric correction; by default to gravity, not to anomalies."""


class Evaluation(GroundOptions):
    against: Name | None = None
    """Another edition, to subtract from this one."""
    extend_with: Name | None = None
    """An edition that supplies the degrees above this one's, at the ground data."""
    anomalies: File | None = None
    """Observed mean gravity anomalies, to compare with."""
    geoid_heights: File | None = None
    """Observed mean geoid heights, to compare with."""
    levelling: Annotated[Files, Field(max_length=MOST_GROUND_FILES)] = []
    """Points with ellipsoid and levelled heights, or with their difference."""
    gravity: Annotated[Files, Field(max_length=MOST_GROUND_FILES)] = []
    """Points with their heights, and gravity or free-air anomalies."""
    orbits: Annotated[Files, Field(max_length=MOST_ORBIT_FILES)] = []
    """Earth-fixed orbits in SP3, whose accelerations the model should explain."""
    max_levelling_sd: Positive | None = None
    """In metres. A larger standard deviation in any file stops the build."""
    max_gravity_sd: Positive | None = None
    """In mGal. A larger standard deviation in any gravity file stops the build."""
    require_accuracy: bool = False
    """True stops the build unless the commission error is shown to be under 0.20 m."""

    MODELS: ClassVar = ("against", "extend_with")  # the keys that name other editions

    @property
    def editions(self) -> dict[str, str]:
        return {key: name for key in self.MODELS if (name := getattr(self, key))}

    @property
    def block_files(self) -> dict[str, Path]:
        files = {"anomalies": self.anomalies, "geoid_heights": self.geoid_heights}
        return {role: path for role, path in files.items() if path}

    @property
    def ground_files(self) -> dict[tuple[str, int], Path]:
        numbered = {kind: enumerate(getattr(self, kind), 1) for kind in GROUND_KINDS}
        return {(kind, number): path for kind in numbered for number, path in numbered[kind]}

    @property
    def files_by_role(self) -> dict[str, Path]:
        ground = {f"{kind}_{n:03d}": path for (kind, n), path in self.ground_files.items()}
        orbits = {f"orbits_{n:03d}": path for n, path in enumerate(self.orbits, 1)}
        return self.block_files | ground | orbits

    @property
    def files(self) -> list[Path]:
        return list(self.files_by_role.values())

    @model_validator(mode="after")
    def _limits_have_data(self) -> "Evaluation":
        for kind in GROUND_KINDS:
            if getattr(self, f"max_{kind}_sd") and not getattr(self, kind):
                raise ValueError(f"max_{kind}_sd needs the key {kind}, or it would check nothing")
        return self
