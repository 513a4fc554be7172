"""Estimate a model from the data files of an edition or a command, and summarize the fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.editions.observations import ObservationSettings
from geoidforge.errors import InputError, notice
from geoidforge.estimation import normals
from geoidforge.estimation.analysis import analyse
from geoidforge.estimation.geoid_errors import GeoidErrors, geoid_errors
from geoidforge.estimation.normals import Normals
from geoidforge.estimation.orbits import of_orbits
from geoidforge.estimation.repeats import check_repeats
from geoidforge.estimation.solution import Solution, solve_with_variance_components
from geoidforge.estimation.unknowns import BIASES, Unknowns
from geoidforge.formats.tables.block_means import read_block_means
from geoidforge.formats.tables.lumped import read_lumped
from geoidforge.formats.tracking import sinex
from geoidforge.grid.blocks import Observations
from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.model.quantities import GEOID_HEIGHT, GRAVITY_ANOMALY, Quantity
from geoidforge.support.arrays import Floats
from geoidforge.synthesis.means import block_means

_QUANTITIES = {"anomalies": GRAVITY_ANOMALY, "geoid_heights": GEOID_HEIGHT}
_WEAK = 10.0  # metres of formal geoid error


@dataclass(frozen=True)
class Estimate:
    model: Model
    summary: dict[str, Any]
    correlations: list[str]  # lines of CSV
    solution: Solution
    errors: GeoidErrors


def form_normals(
    unknowns: Unknowns, kind: str, path: Path, model_error: float, constants: Conventions
) -> Normals:
    """Form the normal equations of one data set."""
    unknowns.normal.require_earth()
    if kind == "normals":
        return normals.of_sinex(unknowns, sinex.read(path), constants)
    if kind == "orbits":
        return of_orbits(unknowns, path)
    if kind == "lumped":
        return normals.of_lumped(unknowns, read_lumped(path, unknowns.degree))
    quantity = _QUANTITIES[kind]
    return normals.of_blocks(unknowns, quantity, read_block_means(path, quantity), model_error)


class Combination:
    def __init__(self, wanted: ObservationSettings, unknowns: Unknowns, max_degree: int) -> None:
        self.wanted, self.unknowns, self.max_degree = wanted, unknowns, max_degree
        self._read: dict[Quantity, Observations] = {}

    def _observed(self, quantity: Quantity) -> Observations:
        if quantity not in self._read:
            path = self.wanted.geoid_heights if quantity == GEOID_HEIGHT else self.wanted.anomalies
            assert path
            self._read[quantity] = read_block_means(path, quantity)
        return self._read[quantity]

    def _residuals(self, disturbing: Floats, quantity: Quantity, bias: float) -> Floats:
        observed, model = self._observed(quantity), self.unknowns.model(disturbing)
        return observed.values - block_means(model, quantity, observed.blocks) - bias

    def _whole_field(self, low: Floats, anomaly_bias: float) -> Floats:
        known, size = low.shape[1], self.max_degree + 1
        if size == known and not self.wanted.refine:
            return low
        blocks = self._observed(GRAVITY_ANOMALY).blocks
        if np.max([blocks.north - blocks.south, blocks.east - blocks.west]) > 1 + 1e-6:
            notice(f"{self.wanted.anomalies} has blocks over 1°, too coarse for the high degrees.")
        residuals = self._residuals(low, GRAVITY_ANOMALY, anomaly_bias)
        whole = analyse(self.unknowns.normal, blocks, residuals)[:, :size, :size]
        whole[:, :known, :known] = low + (whole[:, :known, :known] if self.wanted.refine else 0)
        return whole

    def _data_set(
        self, kind: str, path: Path, formed: Normals, scale: float, solution: Solution
    ) -> dict[str, Any]:
        squares, redundancy = solution.fit(formed, scale)
        factor, is_consistent = solution.variance_factor(formed, scale), (squares or 0) >= 0
        if not is_consistent:
            notice(
                f"{path}: its square sum of O-C is inconsistent with its equations, which explain "
                "more than that sum. It may be the sum of the residuals. The estimates do not "
                "depend on it, but the file gets no variance factor."
            )
        is_free = self.wanted.variance_components and not self.wanted.scale(path)
        if is_free and not factor:
            notice(f"{path} has no variance factor to weight it by, so its scale stays {scale:g}.")
        found: dict[str, Any] = {
            "kind": kind,
            "file": path.name,
            "scale": scale,
            "scale_is_estimated": bool(is_free and factor),
            "observations": formed.observations,
            **formed.account,
            "weighted_squares": squares if is_consistent else None,
            "squares_are_consistent": is_consistent,
            "redundancy": redundancy,
            "variance_factor": factor,
            "share_by_degree": solution.share_by_degree(formed, scale).tolist(),
        }
        if quantity := _QUANTITIES.get(kind):
            index = len(self.unknowns.terms) + BIASES.index(quantity)
            bias, low = float(solution.values[index]), self.unknowns.squares(solution.values)
            merger = normals.merger_for(quantity, self._observed(quantity))
            residuals = merger.means(self._residuals(low, quantity, bias))
            found |= {
                "unit": quantity.unit.symbol,
                "bias": bias,
                "bias_sigma": solution.sigmas[index],
            }
            found |= {"rms": np.sqrt(np.mean(residuals**2)), "largest": np.abs(residuals).max()}
        return found

    def estimate(self, formed: Sequence[Normals]) -> Estimate:
        """`formed` has the normal equations of each data set, in their order."""
        unknowns, paths = self.unknowns, [path for _, path in self.wanted.data_sets]
        check_repeats(paths, [each.fingerprint for each in formed])
        stated = [self.wanted.scale(path) for path in paths]
        sets = [(each, scale or 1.0) for each, scale in zip(formed, stated, strict=True)]
        constraints = [(normals.of_kaulas_rule(unknowns), 1.0)] if self.wanted.kaula else []
        free = [
            i for i, scale in enumerate(stated) if self.wanted.variance_components and not scale
        ]
        solution, scales = solve_with_variance_components(unknowns, sets + constraints, free)
        anomaly_bias, geoid_bias = map(float, solution.values[-len(BIASES) :])
        whole = self._whole_field(unknowns.squares(solution.values), anomaly_bias)
        offset = self._offset(whole, geoid_bias) if self.wanted.geoid_heights else None
        missing = (0, self.max_degree - unknowns.degree)
        sigmas = np.pad(unknowns.squares(solution.sigmas), ((0, 0), missing, missing))
        conventions = replace(unknowns.conventions, height_offset=offset)
        model = replace(unknowns.model(whole), sigmas=Harmonics(*sigmas), conventions=conventions)
        if (error := model.radius * float(np.linalg.norm(sigmas))) > _WEAK:
            notice(f"the solution is weak: its formal geoid error is {error:.3g} m RMS.")
        pairs, terms = list(solution.correlated_pairs(0.5)), unknowns.terms
        errors = geoid_errors(solution, offset is not None)
        summary: dict[str, Any] = {
            "degree": unknowns.degree,
            "max_degree": self.max_degree,
            "refined": self.wanted.refine,
            "coefficients": len(terms),
            "formal_geoid_error_m": error,
            "height_offset_m": offset,
            "pairs_above_0.5": len(pairs),
            "pairs_above_0.7": sum(abs(value) > 0.7 for _, _, value in pairs),
            "standard_error": errors.summary(),
            "kaula": None,
            "data_sets": [
                self._data_set(*named, formed[i], scales[i], solution)
                for i, named in enumerate(self.wanted.data_sets)
            ],
        }
        for constraint in constraints:
            summary["kaula"] = {"share_by_degree": solution.share_by_degree(*constraint).tolist()}
        lines = [",".join(map(str, (*terms[i], *terms[j], f"{r:.4f}"))) for i, j, r in pairs]
        titles = "term,degree,order,other_term,other_degree,other_order,correlation"
        return Estimate(model, summary, [titles, *lines], solution, errors)

    def _offset(self, whole: Floats, bias: float) -> float:
        """Return the zero-degree term: the bias of the geoid heights, recomputed after refining."""
        if self.wanted.refine:
            areas = self._observed(GEOID_HEIGHT).blocks.areas
            bias = float(np.average(self._residuals(whole, GEOID_HEIGHT, 0), weights=areas))
        if abs(bias) >= 20:
            raise InputError(
                f"the heights of {self.wanted.geoid_heights} are {bias:.3g} m off on average. "
                "Are they geoid heights, in metres?"
            )
        return round(bias, 6) + 0.0
