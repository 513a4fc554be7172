"""The nodes that a release will have, as far as its plan can know them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geoidforge.editions.edition import Edition
from geoidforge.editions.fit_keys import Fit
from geoidforge.editions.key_advice import advising_keys
from geoidforge.editions.source_grid import as_released, read_source_grid
from geoidforge.errors import InputError, collected_notices
from geoidforge.formats.grids.grid_formats import GRID_FORMATS
from geoidforge.grid.lattice import Lattice


@dataclass(frozen=True)
class PlannedNodes:
    lattice: Lattice  # A fit may choose a finer one, which the same formats can hold.
    valid_area: tuple[float, ...] | None
    has_ascii: bool
    has_gaps: bool = False
    attribution: Mapping[str, str] = field(default_factory=dict)  # as the source grid states it


def _fits_appendix_c(lattice: Lattice, has_gaps: bool) -> bool:
    try:
        GRID_FORMATS["txt"].check(lattice, has_gaps=has_gaps)
    except InputError:
        return False
    return True


def nodes_of_grid(edition: Edition) -> PlannedNodes:
    """For an edition without coefficients. Its jobs read the files again, and give the notices."""
    settings, valid_area = edition.settings, None
    with collected_notices():
        grid = read_source_grid(settings) if settings.grid else None
        if fit := settings.fit:
            from geoidforge.release.fit_section import planned_lattice

            with advising_keys("fit", Fit.model_fields):
                lattice = planned_lattice(
                    grid, fit.levelling, fit, settings.bounds, settings.spacing
                )
        else:
            assert grid
            grid = as_released(grid, edition, [])  # This refuses an unusable method or frame.
            lattice, valid_area = grid.lattice, grid.description.valid_area
    has_gaps = bool(grid and grid.has_gaps)
    return PlannedNodes(
        lattice,
        valid_area,
        has_ascii=_fits_appendix_c(lattice, has_gaps),
        has_gaps=has_gaps,
        attribution=grid.stated_attribution if grid else {},
    )
