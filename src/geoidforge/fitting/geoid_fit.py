"""Fit a geoid to bench marks, and put the result on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoidforge.editions.fit_keys import FitOptions
from geoidforge.errors import collected_notices, notice
from geoidforge.evaluation.ground_comparison import predicted_errors
from geoidforge.fitting.adjustment import Adjustment, adjust
from geoidforge.fitting.base_surface import BaseSurface
from geoidforge.fitting.fit_area import candidate_lattices
from geoidforge.fitting.fit_record import Record, notice_doubts, record_of
from geoidforge.fitting.fitted_grid import notice_coarseness, sample
from geoidforge.fitting.marks import Marks
from geoidforge.fitting.sites import Sites
from geoidforge.geoids.geoid import Geoid
from geoidforge.grid.grid import Description, Grid
from geoidforge.grid.interpolation import contains
from geoidforge.model.conventions import Conventions
from geoidforge.support.arrays import Floats
from geoidforge.support.blas_threads import one_blas_thread
from geoidforge.support.output import rounded

_MAP_NODES = 1000  # along a side


@dataclass(frozen=True)
class Fitted:
    grid: Grid
    standard_error: Grid  # of the grid's nodes, with the same description
    record: Record
    marks: Marks
    base_heights: Floats  # at the marks
    adjustment: Adjustment
    corrector: Floats  # the grid less the base, at nodes that are thinned for a map
    thinning: int  # Every so many nodes are kept.

    def mark_results(self) -> dict[str, Floats]:
        """Return the results for each mark, in metres."""
        found, observed = self.adjustment, self.marks.observed
        return {
            "observed": observed,
            "base": self.base_heights,
            "leave_one_out_error": found.errors,
            "leave_one_out_sigma": found.sigmas,
            "block_error": found.block_errors,
        }

    def write_marks(self, path: Path) -> None:
        results = {f"{name}_m": (values, 4) for name, values in self.mark_results().items()}
        flags = self.adjustment.are_blunders.astype(float)
        self.marks.write(results | {"blunder": (flags, 0)}, path)


def _description(base: Geoid, options: FitOptions) -> Description:
    """The marks decide the frame and the height system, so the base's do not carry over."""
    # h − H is a geoid of one tide system only if both heights are in that system.
    is_one_system = options.ellipsoid_tide_system == options.levelled_tide_system
    tide_system = options.levelled_tide_system if is_one_system else None
    surface = "quasi-geoid" if options.normal_heights else "geoid"
    if not options.normal_heights and not base.model:
        surface = base.description.surface or surface
    return Description(
        Conventions(tide_system=tide_system),
        method="bilinear",
        surface=surface,
        derivation="hybrid",
    )


@one_blas_thread()
def fit_marks(
    base: Geoid,
    base_name: str,
    marks: Marks,
    options: FitOptions,
    bounds: Sequence[float] | None,
    spacing: float | None,
) -> Fitted:
    """`spacing` is in minutes."""
    marks.require_within(base)
    lattices = candidate_lattices(marks.latitude, marks.longitude, base.area, bounds, spacing)
    tide_systems = options.ellipsoid_tide_system, options.levelled_tide_system
    surface = BaseSurface(base, options.normal_heights, tide_systems)
    omission = predicted_errors(base.model, None, "m")["omission"] if base.model else None
    base_heights = marks.base_heights(surface, omission or 0)
    residuals, sites = marks.observed - base_heights, Sites(marks.latitude, marks.longitude)
    found = adjust(sites, residuals, options, marks.label)
    record = {"base": base_name} | record_of(marks, residuals, found)
    notice_doubts(record)

    about = _description(base, options)
    with collected_notices() as of_base:  # Each band of nodes would repeat them.
        sampled = sample(surface, found.corrector, base_heights[sites.first_marks], lattices, about)
    for message in dict.fromkeys(of_base):
        notice(message)
    notice_coarseness(sampled, spacing is not None)
    grid, lattice = sampled.grid, sampled.grid.lattice
    are_gaps = np.isnan(grid.with_gaps(slice(None)))
    if are_gaps.any():
        notice(
            f"{base.label} has no value at {are_gaps.sum():,} of the {are_gaps.size:,} nodes, so "
            "the fitted grid has gaps there."
        )
    if outside := int((~contains(lattice.bounds, marks.latitude, marks.longitude)).sum()):
        notice(f"marks that are outside the grid, but are still used in the fit: {outside:,}.")
    error = sampled.variance
    if found.method != "collocation":  # The scatter about a plane may be real geoid signal.
        error += found.corrector.covariance.noise**2
    np.sqrt(error, out=error)
    error[are_gaps] = sampled.corrector[are_gaps] = np.nan
    known = error[~are_gaps] if not are_gaps.all() else np.array([np.nan])
    record |= {
        "surface": about.surface,
        "bounds": list(lattice.bounds),
        "spacing": lattice.spacing,
        "bilinear_error": round(sampled.bilinear_error, 6),
        "standard_error": {
            "minimum": float(known.min()),
            "median": float(np.median(known)),
            "maximum": float(known.max()),
        },
    }
    thinning = -(-max(lattice.shape) // _MAP_NODES)
    return Fitted(
        grid=grid,
        standard_error=Grid(lattice, error, about, "the standard error"),
        record=rounded(record) | {"bounds": [round(limit, 9) for limit in lattice.bounds]},
        marks=marks,
        base_heights=base_heights,
        adjustment=found,
        corrector=sampled.corrector[::thinning, ::thinning].copy(),
        thinning=thinning,
    )
