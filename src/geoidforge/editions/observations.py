"""The keys under an edition's `observations`: data to estimate its coefficients from."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import Field, model_validator

from geoidforge.editions.values import NUMBER, File, Files, Positive, Section, TideSystem
from geoidforge.errors import excerpt, suggestion
from geoidforge.model.conventions import Conventions
from geoidforge.support.limits import MAX_DATA_SETS, MAX_SOLVED_DEGREE

USUAL_DEGREE = 41  # TR 8350.2-A 5.3
Value = TypeVar("Value")


class Constants(Section):
    gm: Positive | None = None
    radius: Positive | None = None
    tide_system: TideSystem | None = None


class ObservationSettings(Section):
    """Data to estimate the coefficients from."""

    anomalies: File | None = None
    """Mean gravity anomalies of 1 degree blocks, in mGal."""
    geoid_heights: File | None = None
    """Mean geoid heights of 1 degree blocks, in metres."""
    normals: Files = []
    """Normal equations in SINEX."""
    lumped: Files = []
    """Lumped coefficients."""
    orbits: Files = []
    """Earth-fixed orbits in SP3."""
    degree: Annotated[int, Field(ge=2, le=MAX_SOLVED_DEGREE), NUMBER] | None = None
    """The last degree of the least-squares solution: 41, or that of SINEX files which end below."""
    refine: bool = False
    """True lets the residual analysis correct the low degrees too."""
    kaula: bool = False
    """True constrains the solution by Kaula's rule."""
    variance_components: bool = False
    """True estimates the scale of each file that is not listed in `scales`."""
    anomaly_model_error: Annotated[float, Field(ge=0, lt=1e6), NUMBER] = 10.0
    """In mGal; added in quadrature to each block's sigma."""
    geoid_model_error: Annotated[float, Field(ge=0, lt=1e6), NUMBER] = 1.0
    """In metres; added in quadrature to each block's sigma."""
    scales: dict[str, Annotated[Positive, Field(ge=1e-30, le=1e30)]] = {}
    """A factor on the normal equations of a file, by its name; 1 unless stated."""
    constants: dict[str, Constants] = {}
    """The constants of a SINEX file, by its name. They override those that the file states."""

    @property
    def data_sets(self) -> list[tuple[str, Path]]:
        blocks = [(k, path) for k in ("anomalies", "geoid_heights") if (path := getattr(self, k))]
        lists = ("normals", "lumped", "orbits")
        return blocks + [(kind, path) for kind in lists for path in getattr(self, kind)]

    def usual_degree(self) -> int:
        if len(self.normals) < len(self.data_sets):
            return USUAL_DEGREE
        from geoidforge.formats.tracking.sinex import last_degree

        return min(USUAL_DEGREE, max(map(last_degree, self.normals)))

    def model_error(self, kind: str) -> float:
        errors = {"anomalies": self.anomaly_model_error, "geoid_heights": self.geoid_model_error}
        return errors.get(kind, 0.0)

    def _named(self, key: str) -> list[Path]:
        parts = Path(key).parts
        return [path for _, path in self.data_sets if parts and path.parts[-len(parts) :] == parts]

    def _stated_for(self, path: Path, by_name: Mapping[str, Value]) -> Value | None:
        return next((value for key, value in by_name.items() if path in self._named(key)), None)

    def scale(self, path: Path) -> float | None:
        return self._stated_for(path, self.scales)

    def constants_of(self, path: Path) -> Conventions:
        return Conventions(**(self._stated_for(path, self.constants) or Constants()).model_dump())

    @model_validator(mode="after")
    def _fit_together(self) -> "ObservationSettings":
        if (count := len(self.data_sets)) > MAX_DATA_SETS:
            raise ValueError(f"{count:,} data sets exceed the limit of {MAX_DATA_SETS:,}")
        if not (paths := [path.resolve() for _, path in self.data_sets]):
            raise ValueError(
                "give anomalies, geoid heights, orbits, normals or lumped coefficients"
            )
        if twice := [path for path, times in Counter(paths).items() if times > 1]:
            raise ValueError(f"{twice[0].name} is named twice, and would count twice")
        for what, keys in (("scale", self.scales), ("constants", self.constants)):
            for key in (key for key in keys if len(self._named(key)) != 1):
                hint = suggestion(key, (path.name for path in paths))
                raise ValueError(
                    f"{excerpt(key)}, given for its {what}, does not match exactly one file. {hint}"
                )
        for key in (key for key in self.constants if self._named(key)[0] not in self.normals):
            raise ValueError(f"constants can be stated for normals only, not for {excerpt(key)}")
        if self.refine and not self.anomalies:
            raise ValueError("refine analyses the anomalies, and there are none")
        return self
