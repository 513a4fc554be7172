"""How observations depend on the coefficients: true area means, and gradients along an orbit."""

import numpy as np

from geoidforge.estimation.unknowns import BIASES, Unknowns
from geoidforge.grid.blocks import Blocks, Merger, band_quadrature
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, Quantity
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.legendre import legendre_rows


def band_means(
    frame: Model, quantity: Quantity, south: Floats, north: Floats, degree: int
) -> Floats:
    """Return a coefficient's band means without cos or sin mλ, indexed [degree, order, band]."""
    latitudes, weights = band_quadrature(south, north, degree)
    p, z = frame.normal_field.meridian_position(latitudes)
    r = np.hypot(p, z)
    is_geoid = quantity == GEOID_HEIGHT
    divisor = frame.normal_field.surface_gravity(latitudes) if is_geoid else r
    weights *= quantity.unit.per_si * frame.gm / (r * divisor)
    means = np.zeros((degree + 1, degree + 1, len(south)))
    for n, functions in enumerate(legendre_rows(degree, (z / r).ravel(), (p / r).ravel())):
        radial = weights * (frame.radius / r) ** n * (1 if is_geoid else n - 1)
        means[n, : n + 1] = np.einsum("mbk,bk->mb", functions.reshape(n + 1, *r.shape), radial)
    return means


def wave_means(west: Floats, east: Floats, order: int) -> Floats:
    """Return the means of cos mλ and sin mλ, indexed [block, cosine or sine, order]."""
    m = np.arange(order + 1)
    angle = np.outer(np.radians(west + east) / 2, m)
    smoothing = np.sinc(np.outer(east - west, m) / 360)
    return np.stack([np.cos(angle) * smoothing, np.sin(angle) * smoothing], axis=1)


def design_matrix(
    unknowns: Unknowns, quantity: Quantity, observed: Blocks, merger: Merger
) -> Floats:
    """Return a row for each equal-area block, over just its observed part."""
    bands, band_of = np.unique(np.c_[observed.south, observed.north], axis=0, return_inverse=True)
    means = band_means(unknowns.normal, quantity, bands[:, 0], bands[:, 1], unknowns.degree)
    (kind, n, m), weights = unknowns.places, merger.weights.tocsc()
    design = np.zeros((weights.shape[0], len(unknowns)))
    for band in range(len(bands)):
        members = np.flatnonzero(band_of == band)
        part = weights[:, members].tocsr()
        rows = np.flatnonzero(np.diff(part.indptr))
        waves = wave_means(observed.west[members], observed.east[members], unknowns.degree)
        merged = (part[rows] @ waves.reshape(len(members), -1)).reshape(len(rows), *waves.shape[1:])
        design[rows, : len(n)] += merged[:, kind, m] * means[n, m, band]
    design[:, len(n) + BIASES.index(quantity)] = 1
    return design


def local_axes(position: Floats) -> Floats:
    """Return the directions up, south and east, indexed [point, direction, axis]."""
    up = position / np.linalg.norm(position, axis=1, keepdims=True)
    longitude = np.arctan2(position[:, 1], position[:, 0])
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros(len(position))])
    return np.stack([up, np.cross(east, up), east], axis=1)


def gradient_design(unknowns: Unknowns, position: Floats) -> Floats:
    """Return three rows for each point: the potential's gradient up, south and east."""
    frame, (x, y, z), r = unknowns.normal, position.T, np.linalg.norm(position, axis=1)
    cosine, sine = z / r, np.maximum(np.hypot(x, y) / r, 1e-9)
    orders = np.arange(unknowns.degree + 1.0)[:, None]
    waves = np.array([np.cos(orders * np.arctan2(y, x)), np.sin(orders * np.arctan2(y, x))])
    turned = orders * np.array([-waves[1], waves[0]])
    kinds, degrees, all_orders = unknowns.places
    design = np.empty((len(kinds), len(r), 3))
    for n, p in enumerate(legendre_rows(unknowns.degree, cosine, sine)):
        if n < 2:
            continue
        # dP/dθ from the neighbouring orders, which holds at the poles too.
        m = orders[:n]
        between = np.sqrt((n - m) * (n + m + 1) * np.where(m == 0, 2, 1)) / 2
        slope = np.zeros_like(p)
        slope[1:] += between * p[:-1]
        slope[:-1] -= between * p[1:]
        rows, size = np.flatnonzero(degrees == n), frame.gm / r**2 * (frame.radius / r) ** n
        kind, order = kinds[rows], all_orders[rows]
        design[rows, :, 0] = -(n + 1) * size * p[order] * waves[kind, order]
        design[rows, :, 1] = size * slope[order] * waves[kind, order]
        design[rows, :, 2] = size / sine * p[order] * turned[kind, order]
    return design.reshape(len(kinds), -1).T
