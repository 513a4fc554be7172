"""The grid of an edition without coefficients: the user's own, or one that a job fits."""

from dataclasses import replace
from typing import TYPE_CHECKING

from geoidforge.editions.edition import Edition
from geoidforge.editions.fit_keys import Fit
from geoidforge.editions.key_advice import advising_keys
from geoidforge.editions.source_grid import (
    as_released,
    files_of_grid,
    read_source_grid,
)
from geoidforge.formats.text.unpack import source_of
from geoidforge.geoids.opening import geoid_of
from geoidforge.grid.grid import Grid
from geoidforge.grid.orientation import from_antimeridian
from geoidforge.model.model import Model

if TYPE_CHECKING:
    from geoidforge.release.fit_section import Fitted


def users_grid(edition: Edition) -> Grid:
    path = edition.settings.grid
    assert path
    grid = read_source_grid(edition.settings)
    return as_released(grid, edition, list(map(source_of, files_of_grid(path))))


def fit_edition(edition: Edition, model: Model | None) -> "Fitted":
    """`model` is the base, unless that is the edition's grid."""
    from geoidforge.release.fit_section import fit_to_files

    settings, fit = edition.settings, edition.settings.fit
    assert fit
    if model:
        base, sources = geoid_of(model), list(model.sources)
    else:
        assert settings.grid
        grid = read_source_grid(settings)
        base = geoid_of(grid, grid.description.intended_method)
        sources = list(map(source_of, files_of_grid(settings.grid)))
    with advising_keys("fit", Fit.model_fields):
        fitted = fit_to_files(base, fit.levelling, fit, settings.bounds, settings.spacing)
    sources += map(source_of, fit.levelling)
    return replace(
        fitted,
        grid=as_released(fitted.grid, edition, sources),
        standard_error=from_antimeridian(fitted.standard_error),
    )
