"""A geoid that is given by a grid, and by a method of interpolating in it."""

from functools import cached_property

from geoidforge.errors import InputError
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.interpolation import Interpolator, method_for
from geoidforge.model.quantities import GEOID_HEIGHT
from geoidforge.support.arrays import Floats


class GridGeoid(Geoid):
    def __init__(self, grid: Grid, method: str | None = None) -> None:
        if (quantity := grid.description.quantity) != GEOID_HEIGHT:
            raise InputError(f"{grid.label} holds {quantity.name}, not geoid heights.")
        self.label, self.description, self.area = grid.label, grid.description, grid.area
        self.method = method_for(grid, method)
        self._grid, self._interpolator = grid, Interpolator(grid, self.method)

    @cached_property
    def identity(self) -> Description:
        from geoidforge.geoids.identity import identified

        return identified(self._grid)

    def at_points(self, latitude: Floats, longitude: Floats) -> Floats:
        return self._interpolator(latitude, longitude)

    def where_possible(self, latitude: Floats, longitude: Floats) -> Floats:
        return self._interpolator.where_possible(latitude, longitude)

    def as_grid(self) -> Grid:
        return self._grid
