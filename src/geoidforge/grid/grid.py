"""A grid of one quantity, with what it says about its own origin."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from geoidforge.errors import InputError, excerpt
from geoidforge.grid.lattice import Lattice
from geoidforge.grid.system_names import custom_name, short_digest
from geoidforge.model.conventions import Conventions
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.references.egm_codes import EGM_CODES
from geoidforge.support.arrays import Floats

CHECKSUM_KEY = "height_system_checksum"
ATTRIBUTION_KEYS = ("producer", "licence", "identifier")
METHOD_KEY = "interpolation_method"  # as in PROJ's GeoTIFF profile
METHODS = ("spline", "bilinear")
# The words of the International Service for the Geoid.
SURFACES = ("geoid", "quasi-geoid")
DERIVATIONS = ("gravimetric", "geometric", "hybrid")


class Values(Protocol):
    """A two-dimensional array that need not be in memory; only plain slices are asked of it."""

    def __getitem__(self, key: tuple[slice, slice], /) -> Any: ...


@dataclass(frozen=True)
class Description:
    """What a grid holds, and which model it came from."""

    conventions: Conventions
    quantity: Quantity = GEOID_HEIGHT
    max_degree: int | None = None
    correction_degree: int | None = None
    source_files: str | None = None
    ellipsoid_height: float | None = None  # of the nodes, where the quantity depends on it
    valid_area: tuple[float, ...] | None = None  # of a local grid with a margin for the spline
    published_as: str | None = None  # the shipped edition that the model is, whole and unchanged
    local_datum: str | None = None  # of the positions and the ellipsoid, if not WGS 84
    # Each as an EPSG code, WKT or a name, where a grid states it. A model's frame is WGS 84.
    frame: str | None = None
    height_system: str | None = None
    # Of the values, to check that the stated height system still applies.
    checksum: str | None = None
    method: str | None = None  # the one of METHODS that the grid states
    other_method: str | None = None  # a stated method that geoidforge lacks, such as "biquadratic"
    surface: str | None = None  # one of SURFACES
    derivation: str | None = None  # one of DERIVATIONS; "hybrid" is fitted to bench marks
    # CF's attributes for the CRS. They are kept as they are, so that reading needs no PROJ.
    grid_mapping: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    source_model: Model | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, model: Model, quantity: Quantity = GEOID_HEIGHT, height: float = 0.0) -> Self:
        # A product states the conventions that were applied, including defaults the model omits.
        applied = replace(
            model.conventions,
            model_name=model.name,
            height_offset=model.height_offset,
            normal_field=model.normal_field,
            uses_correction=model.correction is not None,
            errors=None,
        )
        return cls(
            applied,
            quantity,
            ellipsoid_height=None if quantity == GEOID_HEIGHT else float(height),
            published_as=model.published_as,
            source_model=model,
            max_degree=model.max_degree,
            correction_degree=model.correction.degree if model.correction else None,
            source_files=", ".join(f"{s.name} sha256:{s.sha256}" for s in model.sources) or None,
        )

    @property
    def model_name(self) -> str:
        return self.conventions.model_name or ("EGM" if self.is_of_model else "Unnamed")

    @property
    def is_of_model(self) -> bool:
        """Tell whether the values are a model's series. Such a grid states the model's degree."""
        return self.max_degree is not None

    @property
    def intended_method(self) -> str:
        """The stated interpolation method, or else the usual one for this kind of grid.

        That is the spline for a model's grid, and bilinear interpolation for a national grid.
        """
        return self.method or ("spline" if self.is_of_model else "bilinear")

    @property
    def conventions_digest(self) -> str:
        """A four-digit hash of the conventions and degrees that determine a model's geoid."""
        stated, normal = self.conventions, self.conventions.normal_field
        numbers = [stated.gm, stated.radius, stated.height_offset]
        numbers += [self.max_degree, self.correction_degree]
        if normal:
            numbers += [
                normal.semimajor_axis,
                normal.flattening,
                normal.gm,
                normal.angular_velocity,
            ]
        return short_digest(" ".join(f"{number or 0:.12g}" for number in numbers), 4)

    @property
    def system(self) -> str | None:
        """The height system that is stated, or that of the model."""
        if self.quantity != GEOID_HEIGHT:
            return None
        if self.height_system:
            return self.height_system
        if self.published_as in EGM_CODES:
            return f"EPSG:{EGM_CODES[self.published_as]}"
        if self.source_model:
            return custom_name(self.conventions_digest + self.source_model.digest[:8])
        return None

    def references_as_text(self) -> dict[str, str]:
        stated = {"reference_frame": self.frame, "height_system": self.system}
        return {key: value for key, value in stated.items() if value}

    def as_text(self) -> dict[str, str]:
        own = {
            name: getattr(self, name)
            for name in (*_DEGREES, "source_files", "ellipsoid_height", "local_datum")
        }
        own["valid_area"] = self.valid_area and " ".join(f"{v:.12g}" for v in self.valid_area)
        own[METHOD_KEY] = self.method or self.other_method
        own |= {"surface_type": self.surface, "derivation": self.derivation}
        stated = {name: str(value) for name, value in own.items() if value is not None}
        return {"tide_system": "unknown"} | self.conventions.as_text() | stated

    @classmethod
    def from_text(cls, stated: Mapping[str, Any], quantity: Quantity, place: str) -> Self:
        degrees = [str(stated.get(name, "")) for name in _DEGREES]
        max_degree, correction_degree = (
            int(degree) if degree.isdecimal() and len(degree) < 10 else None for degree in degrees
        )
        conventions = Conventions.from_text(stated, place)
        height, area = (
            _numbers(stated, *each, place) for each in (("ellipsoid_height", 1), ("valid_area", 4))
        )
        sources = stated.get("source_files")
        method = _word(stated, METHOD_KEY)
        surface, derivation = _word(stated, "surface_type"), _word(stated, "derivation")
        return cls(
            conventions,
            quantity,
            max_degree,
            correction_degree,
            sources,
            height[0] if height else None,
            area,
            local_datum=stated.get("local_datum"),
            frame=str(stated.get("reference_frame", "")) or None,
            height_system=str(stated.get("height_system", "")) or None,
            checksum=str(stated.get(CHECKSUM_KEY, "")) or None,
            method=method if method in METHODS else None,
            other_method=None if method in METHODS else method,
            surface=surface if surface in SURFACES else None,
            derivation=derivation if derivation in DERIVATIONS else None,
        )


def _word(stated: Mapping[str, Any], key: str) -> str | None:
    """Keep only what is safe in every format's header."""
    return " ".join(re.findall(r"[a-z0-9-]+", str(stated.get(key, "")).lower()))[:40] or None


def _numbers(
    stated: Mapping[str, Any], key: str, count: int, place: str
) -> tuple[float, ...] | None:
    if key not in stated:
        return None
    with suppress(ValueError):
        numbers = tuple(map(float, str(stated[key]).lower().removesuffix(" m").split()))
        if len(numbers) == count and np.isfinite(numbers).all():
            return numbers
    raise InputError(f"{place}{key} is {excerpt(str(stated[key]))}, not {count} finite numbers.")


_DEGREES = ("max_degree", "correction_degree")


@dataclass(frozen=True, eq=False)
class Grid:
    lattice: Lattice
    values: Values
    description: Description
    label: str = "the grid"  # how messages refer to it
    step: float = 0.0  # the quantization step, if the file stores scaled integers
    # Evaluates the model itself, if available.
    exact: Callable[[Floats, Floats], Floats] | None = None
    # The producer, licence and identifier, as far as a release states them; None outside a release.
    attribution: Mapping[str, str] | None = None
    subgrids: Sequence["Subgrid"] = ()  # others in the same file, the finest first
    is_foreign: bool = False  # read from a file that geoidforge did not write
    stated_attribution: Mapping[str, str] = field(default_factory=dict)  # in the file that was read

    @property
    def area(self) -> tuple[float, ...]:
        """North, south, west and east of where the grid is meant to be used."""
        return self.description.valid_area or self.lattice.bounds

    @cached_property
    def has_gaps(self) -> bool:
        """Tell whether any node lacks a value. This may read the whole grid."""
        return not all(np.isfinite(self.with_gaps(rows)).all() for rows in self.lattice.bands())

    def without_margin(self) -> "Grid":
        """Return the valid area alone, in memory."""
        if not self.description.valid_area:
            return self
        values = self.with_gaps(*self.lattice.window(self.area))
        north, south, west, east = self.area
        turn = 360 * ((west + 180) // 360)
        lattice = Lattice(north, south, west - turn, east - turn, *values.shape)
        return replace(
            self,
            lattice=lattice,
            values=values,
            description=replace(self.description, valid_area=None),
        )

    def with_gaps(self, rows: slice, columns: slice = slice(None)) -> Floats:
        return np.asarray(self.values[rows, columns], dtype=np.float64)

    def block(self, rows: slice, columns: slice = slice(None)) -> Floats:
        """Return the values of some nodes, refusing gaps."""
        values = self.with_gaps(rows, columns)
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            latitude = self.lattice.latitudes[rows][row]
            longitude = self.lattice.longitudes[columns][column]
            raise InputError(
                f"{self.label} has no value at latitude {latitude:g}, longitude {longitude:g}."
            )
        return values


@dataclass(frozen=True)
class Subgrid:
    bounds: tuple[float, float, float, float]  # north, south, west and east
    open: Callable[[], Grid]
