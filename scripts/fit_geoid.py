"""Fit an edition's base to its bench marks."""

from dataclasses import replace
from pathlib import Path

from geoidforge.editions.edition import Edition
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.job_grids import fit_edition
from geoidforge.pipeline.work_files import model_file, write_grid_file
from geoidforge.release.fit_section import draw_fit
from geoidforge.support.output import write_json

with job(
    settings=json_file,
    model=optional(model_file),
    nodes=Path,
    errors=Path,
    record=Path,
    marks=Path,
    maps=many(Path),
) as given:
    fitted = fit_edition(Edition.from_json(given.settings["edition"]), given.model)
    write_grid_file(fitted.grid, given.nodes)
    write_grid_file(replace(fitted.grid, values=fitted.standard_error.values), given.errors)
    write_json(given.record, fitted.record)
    fitted.write_marks(given.marks)
    draw_fit(fitted, *given.maps)
