"""Compare a model with another, and with observed block means (TR 8350.2-A 5.4.3, 5.4.4)."""

from typing import Any

import numpy as np

from geoidforge.errors import notice
from geoidforge.geoids.series_geoid import SeriesGeoid
from geoidforge.grid.blocks import Merger, Observations
from geoidforge.grid.lattice import Lattice, default_spacing
from geoidforge.model.model import Model
from geoidforge.model.quantities import Quantity
from geoidforge.support.arrays import Floats, describe_place
from geoidforge.synthesis.means import block_means
from geoidforge.synthesis.transform import in_bands

_BLOCK_SIZES = (3, 5, 10)
_SHARES = {"any": 0.0, "33%": 1 / 3, "67%": 2 / 3, "100%": 1.0}
_TRUNCATIONS = (24, 30, 36, 41, 180, 360)  # TR 8350.2-A's four, then EGM84's and EGM96's


def geoid_difference(model: Model, other: Model) -> tuple[dict[str, Any], Floats]:
    """Return the statistics of model less other, and a sample of it for a map."""
    if model.tide_system != other.tide_system:
        notice(
            f"{model.name} is {model.tide_system} and {other.name} is {other.tide_system}; "
            "they are compared as they are."
        )
    lattice = Lattice.from_spacing(default_spacing(max(model.max_degree, other.max_degree)))
    ours, theirs = SeriesGeoid(model), SeriesGeoid(other)
    step = max(1, lattice.columns // 1000)
    sample = np.empty((lattice.rows, len(lattice.longitudes[::step])))
    by_row = np.empty((6, lattice.rows))

    def difference(latitudes: Floats) -> Floats:
        return ours.on_rows(lattice, latitudes) - theirs.on_rows(lattice, latitudes)

    for rows, values in in_bands(difference, lattice):
        sample[rows], once = values[:, ::step], values[:, :-1]
        ends = once.min(axis=1), once.argmin(axis=1), once.max(axis=1), once.argmax(axis=1)
        by_row[:, rows] = once.mean(axis=1), (once**2).mean(axis=1), *ends
    phi = np.radians(lattice.latitudes)
    area = np.cos(phi) / (1 - model.normal_field.first_eccentricity_squared * np.sin(phi) ** 2) ** 2
    mean, square = np.average(by_row[:2], axis=1, weights=area)
    found = {"against": other.name, "spacing": lattice.spacing, "mean": mean, "rms": square**0.5}
    for name, index, find in (("minimum", 2, np.argmin), ("maximum", 4, np.argmax)):
        row = find(by_row[index])
        place = lattice.latitudes[row], lattice.longitudes[int(by_row[index + 1, row])]
        found |= {name: by_row[index, row], f"{name}_at": describe_place(*place)}
    return found, sample[::step]


def block_differences(
    model: Model, quantity: Quantity, observed: Observations
) -> list[dict[str, Any]]:
    """Return the RMS of observed less model, each as a mean over a block's observed part."""
    height = np.max(observed.blocks.north - observed.blocks.south)
    mergers = {size: Merger.of(observed.blocks, size) for size in _BLOCK_SIZES if size >= height}
    if not mergers:
        notice(f"the blocks of {observed.label} are larger than 10 degrees, so none is compared.")
    rows = []
    for degree in sorted({min(n, model.max_degree) for n in (*_TRUNCATIONS, model.max_degree)}):
        residuals = observed.values - block_means(
            model.truncated(degree), quantity, observed.blocks
        )
        for size, merger in mergers.items():
            merged = merger.means(residuals)
            for name, share in _SHARES.items():
                some = merged[merger.shares >= round(share, 9)]
                rms = float(np.sqrt(np.mean(some**2))) if len(some) else None
                place = {"quantity": quantity.name, "block_size": size, "degree": degree}
                rows.append(place | {"observed": name, "blocks": len(some), "rms": rms})
    return rows
