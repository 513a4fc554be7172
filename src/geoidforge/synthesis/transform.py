"""Evaluate a surface series on a lattice or at scattered points, with ducc0."""

from collections.abc import Iterator
from typing import Any

import ducc0
import numpy as np
from numpy.typing import ArrayLike

from geoidforge.arrays import Floats, coordinates
from geoidforge.grid.lattice import Lattice
from geoidforge.parallel import cores
from geoidforge.synthesis.surface import SurfaceSeries

# Bands depend on the lattice alone, never on the cores: the same bytes come out on any number.
_BAND_NODES = 1 << 22
# Below this many points, a ring for each is quicker than one transform of the whole sphere.
_FEW_POINTS = 1000
_LONGEST_RING = 1 << 17


def _common(series: SurfaceSeries) -> dict[str, Any]:
    threads = cores()
    if ducc0.misc.thread_pool_size() < min(threads, ducc0.misc.available_hardware_threads()):
        ducc0.misc.resize_thread_pool(threads)
    shape = {"lmax": series.degree, "mmax": series.order, "spin": 0}
    return {"alm": series.alm[None], "nthreads": threads, **shape}


def _rings(
    series: SurfaceSeries, latitudes: Floats, west: Floats, nodes: int, width: int
) -> Floats:
    """Return rings of `nodes` values each, at the start of rows that are `width` long."""
    values = np.empty((len(latitudes), width))
    ducc0.sht.synthesis(
        theta=series.ellipsoid.geocentric_colatitude(latitudes),
        nphi=np.full(len(latitudes), nodes, dtype=np.uintp),
        phi0=np.radians(west),
        ringstart=np.arange(len(latitudes), dtype=np.uintp) * width,
        map=values.reshape(1, -1),
        **_common(series),
    )
    return values


def at_points(series: SurfaceSeries, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    lat, lon, _ = coordinates(latitude, longitude)
    if lat.size == 0:
        return np.empty(lat.shape)
    if lat.size <= _FEW_POINTS:
        return _rings(series, lat.ravel(), lon.ravel() % 360, 1, 1).reshape(lat.shape)
    places = np.empty((lat.size, 2))
    places[:, 0] = series.ellipsoid.geocentric_colatitude(lat.ravel())
    places[:, 1] = np.radians(lon.ravel() % 360)
    values = ducc0.sht.synthesis_general(loc=places, epsilon=1e-11, **_common(series))
    return values.reshape(lat.shape)


def in_bands(
    series: SurfaceSeries, lattice: Lattice, band_nodes: int = _BAND_NODES
) -> Iterator[tuple[slice, Floats]]:
    """Yield every row of a lattice once, in bands that come in no particular order.

    A ring costs almost nothing beside its mirror image in the equator, so each northern band is
    computed with its southern twin.
    """
    latitudes = lattice.latitudes
    ring = 360 / lattice.longitude_step
    if abs(ring - round(ring)) > 1e-6 or ring > max(_LONGEST_RING, lattice.columns):
        longitudes = lattice.longitudes % 360
        for rows in lattice.bands(band_nodes):
            yield (
                rows,
                _one_value_at_poles(
                    at_points(series, latitudes[rows, None], longitudes), latitudes[rows]
                ),
            )
        return

    nodes, count = round(ring), lattice.rows
    height = max(1, band_nodes // nodes)
    half = count // 2 if lattice.north == -lattice.south else 0
    groups = [
        [slice(top, min(top + height, half)), slice(count - min(top + height, half), count - top)]
        for top in range(0, half, height)
    ]
    rest = range(half, count - half, height)
    groups += [[slice(top, min(top + height, count - half))] for top in rest]
    for group in groups:
        rings = np.concatenate([latitudes[rows] for rows in group])
        values = _rings(series, rings, np.full(len(rings), lattice.west % 360), nodes, nodes + 1)
        values[:, -1] = values[:, 0]
        values = _one_value_at_poles(values[:, : lattice.columns], rings)
        yield from zip(group, np.split(values, len(group)), strict=True)


def _one_value_at_poles(values: Floats, latitudes: Floats) -> Floats:
    for row in np.flatnonzero(np.abs(latitudes) == 90):
        values[row] = values[row, 0]
    return values
