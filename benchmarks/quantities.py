"""The other quantities of EGM2008, on a grid and at points of differing height."""

import os

import numpy as np
from harness import case, compare
from synthesis import MILLION, PEER_POINTS, Work, charm_series, egm2008, our_grid, places

import geoidforge as gf
from geoidforge.model.quantities import QUANTITIES
from geoidforge.wgs84.ellipsoid import WGS84

_CHOSEN = "GEOIDFORGE_BENCHMARK_QUANTITY"  # A case runs in a process of its own.


def heights(count: int) -> np.ndarray:
    return np.random.default_rng(1).uniform(0, 10_000, count)


def quantity_grid() -> Work:
    model = egm2008()
    return lambda: gf.synthesize_grid(model, 2.5, quantity=os.environ[_CHOSEN])


def quantity_points() -> Work:
    model, where, height = egm2008(), places(MILLION), heights(MILLION)
    return lambda: gf.synthesize_points(model, *where, quantity=os.environ[_CHOSEN], height=height)


def charm_points() -> Work:
    """One synthesis gives the gravity anomaly; the others need CHarm's gradient."""
    import pyharm

    model, (latitude, longitude) = egm2008(), places(PEER_POINTS)
    p, z = WGS84.meridian_position(latitude, heights(PEER_POINTS))
    points = pyharm.crd.PointSctr.from_arrays(
        np.arctan2(z, p), np.radians(longitude), np.hypot(p, z)
    )
    series = charm_series(model.disturbing(), model.gm, model.radius)
    synthesize = (
        pyharm.shs.point if os.environ[_CHOSEN] == "gravity_anomaly" else pyharm.shs.point_grad1
    )
    return lambda: synthesize(points, series, series.nmax)


def run() -> None:
    timings = {}
    for name in list(QUANTITIES)[1:]:
        os.environ[_CHOSEN] = name
        timings[name] = case(quantity_grid)
    slowest = max(timings, key=lambda name: timings[name].seconds)
    compare(
        f"2.5′ grid of the slowest quantity, `{slowest}`",
        timings[slowest],
        "its geoid grid",
        case(our_grid, 3),
    )
    for name in ("gravity_anomaly", "linear_gravity_anomaly"):  # one series, and four
        os.environ[_CHOSEN] = name
        peer = case(charm_points).times(MILLION / PEER_POINTS)
        compare(f"`{name}` at a million points up to 10 km", case(quantity_points), "CHarm", peer)
