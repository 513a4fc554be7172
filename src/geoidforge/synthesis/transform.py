"""Evaluate a surface series on a lattice or at scattered points, with ducc0."""

from collections.abc import Callable, Iterator
from typing import Any

import ducc0
import numpy as np
from numpy.typing import ArrayLike, NDArray

from geoidforge.grid.lattice import Lattice
from geoidforge.support.arrays import Floats, coordinates
from geoidforge.support.parallel import cores
from geoidforge.synthesis.surface import SurfaceSeries

# Bands depend only on the lattice, so the output is identical on any number of cores.
_BAND_NODES = 1 << 22
# Below this many points, a ring for each is quicker than one transform of the whole sphere.
FEW_POINTS = 1000
_LONGEST_RING = 1 << 17
_FEW_RINGS = 64


def _common(series: SurfaceSeries) -> dict[str, Any]:
    threads = cores()
    if ducc0.misc.thread_pool_size() < min(threads, ducc0.misc.available_hardware_threads()):
        ducc0.misc.resize_thread_pool(threads)
    shape = {"lmax": series.degree, "mmax": series.order, "spin": 0}
    return {"alm": series.alm[None], "nthreads": threads, **shape}


def _layout(west: Floats, nodes: int, values: Floats) -> dict[str, Any]:
    """Rings of `nodes` values, each at the start of its row of `values`."""
    return {
        "nphi": np.full(len(values), nodes, dtype=np.uintp),
        "phi0": np.radians(west % 360),
        "ringstart": np.arange(len(values), dtype=np.uintp) * values.shape[1],
        "map": values.reshape(1, -1),
    }


def fourier_coefficients(
    series: SurfaceSeries, latitudes: Floats, **more: Any
) -> NDArray[np.complex128]:
    """Return F, indexed [latitude, order], where the series is F_0 + 2 Re Σ F_m exp(imλ)."""
    options = _common(series) | more
    m = np.arange(options.pop("mmax") + 1, dtype=np.uintp)
    starts = m * (2 * series.degree + 1 - m) // 2
    theta = series.colatitude(latitudes)
    return ducc0.sht.alm2leg(theta=theta, mval=m, mstart=starts, **options)[0]


def on_sphere(
    series: SurfaceSeries, theta: Floats, longitude: Floats, epsilon: float = 1e-11
) -> Floats:
    if len(theta) <= FEW_POINTS:
        values = np.empty((len(theta), 1))
        ducc0.sht.synthesis(theta=theta, **_layout(longitude, 1, values), **_common(series))
        return values.ravel()
    places = np.column_stack([theta, np.radians(longitude % 360)])
    return ducc0.sht.synthesis_general(loc=places, epsilon=epsilon, **_common(series)).ravel()


def at_points(series: SurfaceSeries, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    lat, lon, _ = coordinates(latitude, longitude)
    if lat.size == 0:
        return np.empty(lat.shape)
    return on_sphere(series, series.colatitude(lat.ravel()), lon.ravel()).reshape(lat.shape)


def _ring_nodes(lattice: Lattice) -> int | None:
    """Return the nodes in a full parallel, or None if ring transforms do not suit this lattice."""
    ring = 360 / lattice.longitude_step
    fits = abs(ring - round(ring)) < 1e-6 and ring <= max(_LONGEST_RING, lattice.columns)
    return round(ring) if fits else None


def _one_value_a_pole(values: Floats, latitudes: Floats) -> Floats:
    for row in np.flatnonzero(np.abs(latitudes) == 90):
        values[row] = values[row, 0]
    return values


def in_strips(
    series: SurfaceSeries, lattice: Lattice, latitudes: Floats
) -> Callable[[slice], Floats]:
    """Return a function for any of the rows of a lattice that have these latitudes.

    Only the Fourier coefficients are kept, so a caller who takes a few rows at a time needs little
    fresh memory.
    """
    nodes = _ring_nodes(lattice)
    if not nodes:
        scattered = at_points(series, latitudes[:, None], lattice.longitudes % 360)
        return _one_value_a_pole(scattered, latitudes).__getitem__
    # NumPy asks for huge pages, which ducc0's own allocation does not.
    fourier = np.empty((1, len(latitudes), series.order + 1), np.complex128)
    fourier_coefficients(series, latitudes, leg=fourier)

    def strip(rows: slice) -> Floats:
        count = len(latitudes[rows])
        west, values = np.full(count, lattice.west), np.empty((count, nodes + 1))
        threads = cores() if count == len(latitudes) else 1  # Strips run side by side.
        ducc0.sht.leg2map(leg=fourier[:, rows], nthreads=threads, **_layout(west, nodes, values))
        values[:, -1] = values[:, 0]
        return _one_value_a_pole(values[:, : lattice.columns], latitudes[rows])

    return strip


def on_rings(series: SurfaceSeries, lattice: Lattice, latitudes: Floats) -> Floats:
    """Return the rows of a lattice that have these latitudes."""
    return in_strips(series, lattice, latitudes)(slice(None))


def at_once(series: SurfaceSeries, lattice: Lattice) -> Floats:
    """Synthesize a lattice that goes round the globe, in one transform.

    This is quicker than bands, but its rounding depends on the number of threads.

    The Fourier coefficients are stored at the end of the result's own memory. Rows are written from
    the top, and overwrite only coefficients that have been used. For EGM2008 that saves a fifth of
    the memory and a tenth of the time.
    """
    (rows, columns), width = lattice.shape, 2 * (series.order + 1)
    memory = np.empty(rows * max(columns, width))
    values = memory[: rows * columns].reshape(rows, columns)
    start = (memory.size - rows * width) // 2 * 2
    fourier = memory[start : start + rows * width].view(np.complex128).reshape(1, rows, -1)
    fourier_coefficients(series, lattice.latitudes, leg=fourier, theta_interpol=True)
    top = 0
    while top < rows:
        stop = min(rows, max(top + _FEW_RINGS, (start + top * width) // columns))
        part, west = fourier[:, top:stop], np.full(stop - top, lattice.west)
        if np.may_share_memory(part, values[top:stop]):
            part = part.copy()
        ducc0.sht.leg2map(
            leg=part, nthreads=cores(), **_layout(west, columns - 1, values[top:stop])
        )
        top = stop
    values[:, -1] = values[:, 0]
    return _one_value_a_pole(values if width <= columns else values.copy(), lattice.latitudes)


def band_groups(lattice: Lattice) -> list[list[slice]]:
    """Split the rows into groups of bands, with every row once.

    Each northern band is grouped with its mirror image in the equator, which then costs almost
    nothing to synthesize.
    """
    count, height = lattice.rows, max(1, _BAND_NODES // (_ring_nodes(lattice) or lattice.columns))
    half = count // 2 if lattice.north == -lattice.south else 0
    groups = [
        [slice(top, min(top + height, half)), slice(count - min(top + height, half), count - top)]
        for top in range(0, half, height)
    ]
    if half and count % 2:  # the equator
        northern = groups[-1][0]
        groups[-1] = [slice(northern.start, count - northern.start)]
    return groups or [[slice(top, min(top + height, count))] for top in range(0, count, height)]


def in_bands(rings: Callable[[Floats], Floats], lattice: Lattice) -> Iterator[tuple[slice, Floats]]:
    """Yield bands in no particular order, from a function that gives the rows of some latitudes."""
    latitudes = lattice.latitudes
    for group in band_groups(lattice):
        values = rings(np.concatenate([latitudes[rows] for rows in group]))
        yield from zip(group, np.split(values, len(group)), strict=True)
