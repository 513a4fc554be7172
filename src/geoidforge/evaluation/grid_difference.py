"""The difference of two grids, which may differ in spacing and extent."""

from dataclasses import dataclass

import numpy as np

from geoidforge.errors import collected_notices
from geoidforge.grid.grid import Grid
from geoidforge.grid.interpolation import Interpolator, contains
from geoidforge.support.arrays import Floats, describe_place

_MAP_NODES = 720


@dataclass(frozen=True)
class GridDifference:
    """In metres, weighted by area."""

    nodes: int
    lost: int  # nodes in both areas at which only the new grid has a gap
    largest: float
    place: str
    rms: float
    mean: float
    sample: Floats  # for a map, with NaN where nothing was compared
    bounds: tuple[float, ...]  # of the sample


def grid_difference(old: Grid, new: Grid) -> GridDifference | None:
    """Return new less old, or None if they share no place.

    It is taken at the nodes of the coarser grid, because the finer is safer to interpolate.
    """
    coarse, fine = sorted((old, new), key=lambda grid: -grid.lattice.spacing)
    lattice = coarse.lattice
    between = Interpolator(fine, fine.description.intended_method).where_possible
    latitudes, longitudes = lattice.latitudes, lattice.longitudes
    rows, columns = np.ones(lattice.rows, bool), np.ones(lattice.columns, bool)
    for north, south, west, east in (old.area, new.area):
        rows &= contains((north, south, 0, 360), latitudes, 0 * latitudes)
        columns &= contains((90, -90, west, east), 0 * longitudes, longitudes)
    if lattice.wraps and columns[0]:
        columns[-1] = False  # It repeats the first, and that meridian must count once.
    step = 1 + max(rows.sum(), columns.sum()) // _MAP_NODES
    sums, count, extreme, sample = np.zeros(3), 0, (-1.0, 0.0, ""), []
    lost = 0
    for band in (band for band in lattice.bands() if rows[band].any() and columns.any()):
        lat, lon = latitudes[band][rows[band], None], longitudes[columns]
        if fine.lattice == lattice:
            others = fine.with_gaps(band)[np.ix_(rows[band], columns)]
        else:
            with collected_notices():  # Hide notices about the grid's edges.
                others = between(lat, (lon + 180) % 360 - 180)
        own = coarse.with_gaps(band)[np.ix_(rows[band], columns)]
        before, after = (own, others) if fine is new else (others, own)
        lost += int((np.isfinite(before) & ~np.isfinite(after)).sum())
        values = after - before
        sample.append(values[-sum(rows[: band.start]) % step :: step, ::step])
        is_known, values = np.isfinite(values), np.nan_to_num(values)
        weights = is_known * np.maximum(np.cos(np.radians(lat)), 1e-9)
        sums += weights.sum(), (weights * values).sum(), (weights * values**2).sum()
        count += int(is_known.sum())
        i, j = np.unravel_index(np.argmax(np.abs(values) - ~is_known), values.shape)
        if is_known[i, j] and abs(values[i, j]) > extreme[0]:
            extreme = abs(values[i, j]), values[i, j], describe_place(lat[i, 0], lon[j])
    if not count:
        return None
    shown = np.vstack(sample)
    lons = longitudes[columns][::step]
    if len(breaks := np.flatnonzero(np.diff(lons) > 1.5 * step * lattice.longitude_step)):
        # The common area lies across the end of a global grid.
        lons, shown = np.roll(lons, -breaks[0] - 1), np.roll(shown, -breaks[0] - 1, axis=1)
    half = step * lattice.latitude_step / 2
    width = (lons[-1] - lons[0]) % 360 or np.ptp(lons)
    bounds = (
        latitudes[rows][0] + half,
        latitudes[rows][-1] - half,
        lons[0] - half,
        lons[0] + width + half,
    )
    rms, mean = float(np.sqrt(sums[2] / sums[0])), float(sums[1] / sums[0])
    return GridDifference(count, lost, float(extreme[1]), extreme[2], rms, mean, shown, bounds)
