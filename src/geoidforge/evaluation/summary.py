"""A model's accuracy, by degree and in total."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geoidforge.evaluation import accuracy
from geoidforge.model.model import Model
from geoidforge.model.spectra import anomaly_degree_variances, disturbing_amplitudes
from geoidforge.support.arrays import Floats


def by_degree(model: Model) -> dict[str, Floats]:
    """Return the columns of a table, from degree 2 on."""
    n = np.arange(2, model.max_degree + 1)
    kaula = (2 * n + 1) * (1e-5 / n**2) ** 2
    to_mgal = model.normal_field.gravity_mean * 1e5 * (n - 1)
    errors = accuracy.commission_error(model).by_degree[2:]
    metres, mgal = accuracy.omission_errors(model)
    return {
        "anomaly_variance_mgal2": anomaly_degree_variances(model)[2:],
        "kaula_anomaly_variance_mgal2": kaula * to_mgal**2,
        "potential_variance": disturbing_amplitudes(model)[2:] ** 2,
        "kaula_potential_variance": kaula,
        "commission_m": errors,
        "cumulative_commission_m": np.where(errors > 0, np.nancumsum(errors**2) ** 0.5, np.nan),
        "omission_m": metres,
        "omission_mgal": mgal,
    }


def summarize(model: Model, columns: Mapping[str, Floats]) -> dict[str, Any]:
    commission = accuracy.commission_error(model)
    return {
        "model": model.name,
        "max_degree": model.max_degree,
        "commission_m": commission.total,
        "commission_limit_m": accuracy.COMMISSION_LIMIT,
        "commission_verdict": commission.verdict,
        "degrees_without_sigmas": commission.unassessed,
        "sigmas": model.conventions.errors if model.sigmas else None,
        "nominal_m": accuracy.NOMINAL_ACCURACY.get(str(model.published_as)),
        "omission_m": columns["omission_m"][-1],
        "omission_mgal": columns["omission_mgal"][-1],
        "omission_model": accuracy.OMISSION_MODEL,
        "statement": commission.statement,
    }
