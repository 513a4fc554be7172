"""What every geoid offers: heights at points and on a lattice, and a description of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoidforge.errors import InputError, excerpt, notice
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.lattice import GLOBE, Lattice, describe_bounds
from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats
from geoidforge.support.row_store import new_store

if TYPE_CHECKING:
    import pyproj

    from geoidforge.references.surfaces import Surface

# Scattered synthesis has a large fixed cost, so nodes go in large bands.
_BAND_NODES = 1 << 21


class Geoid(ABC):
    """Geoid heights N in metres, at geodetic latitudes and longitudes in degrees."""

    label: str  # how messages refer to it
    description: Description
    area: Sequence[float] = GLOBE  # north, south, west and east
    model: Model | None = None  # Only some geoids have coefficients.

    @abstractmethod
    def at_points(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return N, and refuse a point where there is none."""

    def where_possible(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return N, with NaN where there is none."""
        return self.at_points(latitude, longitude)

    def on_rows(self, lattice: Lattice, latitudes: Floats) -> Floats:
        """Return N at a lattice's longitudes, in a row for each of these latitudes."""
        return self.at_points(*np.meshgrid(latitudes, lattice.longitudes % 360, indexing="ij"))

    def on_lattice(self, lattice: Lattice) -> Grid:
        store = new_store(lattice.shape)
        for rows in lattice.bands(_BAND_NODES):
            store[rows] = self.on_rows(lattice, lattice.latitudes[rows])
        return Grid(lattice, store, self.identity)

    @abstractmethod
    def as_grid(self) -> Grid:
        """Return N at nodes that are close enough to stand for the geoid."""

    @property
    def coverage(self) -> str:
        return f"{self.label}, which covers {describe_bounds(self.area)}"

    # The members below import PROJ when called, so that a plain look-up of N does not load it.

    @cached_property
    def frame(self) -> "pyproj.CRS | None":
        """The frame of the ellipsoid that N is above; None for a grid that does not say."""
        from geoidforge.grid.reference_system import stated_frame

        return stated_frame(self.description)

    @property
    def identity(self) -> Description:
        """The description, with the height system that the geoid's values are known to give."""
        return self.description

    @cached_property
    def height_system(self) -> "Surface":
        from geoidforge.geoids.identity import stated_system

        surface = stated_system(self.identity)
        assert surface, "a geoid that states no system is named after its values"
        return surface

    @property
    def stated_system(self) -> "Surface | None":
        """The height system, unless it is only named after the geoid's values."""
        return None if self.height_system.is_custom else self.height_system

    @cached_property
    def is_depth(self) -> bool:
        """Tell whether it is a chart datum, from which depths are counted downward."""
        from geoidforge.geoids.identity import states_depths

        return states_depths(self.description)

    @property
    def is_identified(self) -> bool:
        """False for another producer's grid that does not say whose geoid it is."""
        return bool(self.stated_system) or self.description.max_degree is not None

    def gives(self, surface: "Surface") -> bool:
        """Tell whether heights above this surface are heights above this geoid."""
        if surface.is_ellipsoid:
            return False
        if surface.key is None:  # Any geoid is near sea level, but a chart datum is not.
            return not self.is_depth or self.height_system.key is None
        if surface.key == self.height_system.key:
            return True
        from geoidforge.geoids.identity import had_the_name, may_be_of_model

        was_changed = self.description.checksum and self.identity.system != self.description.system
        if was_changed:
            return False
        if had_the_name(self.description, self.label, surface):
            return True
        if self.model or not may_be_of_model(self.description, surface):
            return False
        notice(
            f"{self.label} does not say enough of its model to prove that it gives "
            f"{excerpt(surface.name)}. This is assumed, because it has that model's name."
        )
        return True

    def require_model(self, purpose: str) -> Model:
        if self.model is None:
            raise InputError(f"{purpose} needs a model's coefficients, and {self.label} has none.")
        return self.model
