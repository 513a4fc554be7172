"""Measure the delivered grids of a release without coefficients against their source."""

from pathlib import Path

from geoidforge.checks import against_source, published
from geoidforge.checks.measurements import Measurements
from geoidforge.editions.edition import Edition
from geoidforge.editions.nga_editions import PublishedCheck
from geoidforge.errors import collected_notices
from geoidforge.geoids.grid_geoid import GridGeoid
from geoidforge.pipeline.job import job, json_file, many
from geoidforge.pipeline.job_grids import users_grid
from geoidforge.pipeline.work_files import grid_file

with job(
    settings=json_file, checks=json_file, nodes=grid_file, grids=many(Path), output=Path
) as given:
    found, edition = Measurements(), Edition.from_json(given.settings["edition"])
    with collected_notices():  # The job that read the grid has already given these notices.
        # The user's file is read anew, so that a fault in the build's own copy shows too.
        source = given.nodes if edition.settings.fit else users_grid(edition)
        against_source.measure_formats(found, source, given.grids)
    against_source.measure_proj(found, source, given.grids)
    wanted = PublishedCheck.from_json(given.checks["published"])
    if wanted.file:
        published.measure_points(found, GridGeoid(source), wanted.file, wanted.tolerance)
    else:
        found.skip(wanted.why_none, "published_values")
    found.write(given.output)
