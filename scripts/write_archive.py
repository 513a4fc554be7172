"""Write the archive and verify it, then its checksum and its baseline."""

from pathlib import Path
from tempfile import TemporaryDirectory

from geoidforge.editions.edition import Edition
from geoidforge.formats.grids.grid_formats import read_grid
from geoidforge.pipeline.job import job, json_file, many, optional
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.bag import write_bag
from geoidforge.release.baseline import write_baseline
from geoidforge.release.companions import write_checksum
from geoidforge.release.compare import facts_of_archive
from geoidforge.release.contents import products_at
from geoidforge.release.provenance import provenance_of
from geoidforge.release.rebuilding import files_to_keep
from geoidforge.release.verify import verify

with (
    job(
        settings=json_file,
        model=optional(model_file),
        against=optional(model_file),
        extension=optional(model_file),
        nodes=grid_file,
        report=Path,
        products=many(Path),
        output=Path,
        checksum=Path,
        baseline=Path,
    ) as given,
    TemporaryDirectory() as folder,
):
    origin = provenance_of(Edition.from_json(given.settings["edition"]), given.model, given.nodes)
    models = {"against": given.against, "extend_with": given.extension}
    others = {key: model for key, model in models.items() if model}
    kept = files_to_keep(origin, others, Path(folder))
    products = products_at(given.report.parent, [given.report, *given.products])
    write_bag(origin, products, kept, given.output)
    verify(given.output, hashes_only=True)  # The gate has already checked the values.
    write_checksum(given.output, origin.name, given.checksum)
    release = given.report.parent
    delivered = read_grid(release / "grids" / f"{origin.name}_geoid_height.nc")
    write_baseline(facts_of_archive(given.output, delivered, release), delivered, given.baseline)
