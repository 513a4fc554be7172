"""The three conventions for the permanent tide, which differ in C̄20 alone."""

from dataclasses import replace

from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model

# C̄20 in each system less the tide-free one (IERS Conventions 2010, 6.2.2).
_C20_SHIFT = {"tide_free": 0.0, "zero_tide": -4.1736e-9, "mean_tide": -4.1736e-9 - 1.39141e-8}


def c20_shift(source: str, target: str) -> float:
    return _C20_SHIFT[target] - _C20_SHIFT[source]


def in_tide_system(model: Model, system: str) -> Model:
    """Convert a model to another tide system. Its own tide system must be known."""
    if system == model.tide_system:
        return model
    c = model.coefficients.c.copy()
    c[2, 0] += c20_shift(model.tide_system, system)
    conventions = replace(
        model.conventions,
        tide_system=system,
        source_tide_system=model.conventions.source_tide_system or model.tide_system,
    )
    return replace(model, coefficients=Harmonics(c, model.coefficients.s), conventions=conventions)
