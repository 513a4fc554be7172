"""EGM2008 on a grid and at scattered points, against CHarm."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from harness import Timing, case, compare, egm2008_files

import geoidforge as gf
from geoidforge.wgs84.ellipsoid import WGS84

Work = Callable[[], object]
MILLION = 1_000_000
PEER_POINTS = 500  # CHarm's time grows with the number of points, so it is scaled from these.


def egm2008() -> Any:
    """Return a copy, for the cache gives a model its geoid's series, which is part of the work."""
    return replace(gf.read_model(*egm2008_files()))


def places(count: int) -> tuple[Any, Any]:
    random = np.random.default_rng(0)
    return random.uniform(-90, 90, count), random.uniform(0, 360, count)


def charm_series(harmonics: Any, gm: float, radius: float) -> Any:
    import pyharm

    packed = np.triu_indices(harmonics.degree + 1)
    c, s = (np.ascontiguousarray(values.T[packed]) for values in (harmonics.c, harmonics.s))
    return pyharm.shc.Shc.from_arrays(harmonics.degree, c, s, gm, radius)


def charm(latitude: Any, longitude: Any, grid: bool = False) -> Callable[[], Any]:
    """The same geoid heights from CHarm: one synthesis for T, and one for the correction."""
    import pyharm

    model = egm2008()
    potential = charm_series(model.disturbing(), model.gm, model.radius)
    correction = charm_series(model.correction, 1.0, 1.0)
    p, z = WGS84.meridian_position(latitude)
    kind = pyharm.crd.PointGrid if grid else pyharm.crd.PointSctr
    ellipsoid, sphere = (
        kind.from_arrays(np.arctan2(z, p), np.radians(longitude), radius)
        for radius in (np.hypot(p, z), np.ones_like(p))
    )
    gravity = WGS84.surface_gravity(latitude[:, None] if grid else latitude)

    def work() -> Any:
        heights = pyharm.shs.point(ellipsoid, potential, potential.nmax)
        heights /= gravity
        heights += pyharm.shs.point(sphere, correction, correction.nmax)
        heights += model.height_offset
        return heights

    return work


def our_grid() -> Work:
    model = egm2008()
    return lambda: gf.synthesize_grid(model, 2.5)


def charm_grid() -> Work:
    # Mirrored rows and evenly spaced columns from 0 let CHarm take its fastest path.
    return charm(np.arange(2160, -2161, -1) / 24, np.arange(8640) / 24, grid=True)


def our_points() -> Work:
    model, where = egm2008(), places(MILLION)
    return lambda: gf.synthesize_points(model, *where)


def charm_points() -> Work:
    return charm(*places(PEER_POINTS))


@cache
def bare_grid() -> Timing:
    """The yardstick for most other work."""
    return case(charm_grid, repeats=2)


def run() -> None:
    difference = charm(*places(20))() - gf.synthesize_points(egm2008(), *places(20))
    assert np.abs(difference).max() < 1e-6, "the peer must do the same work"
    compare("2.5′ grid in memory, first call", case(our_grid, 3), "CHarm", bare_grid())
    peer = case(charm_points).times(MILLION / PEER_POINTS)
    compare("A million scattered points", case(our_points, 3), "CHarm", peer)
