"""Refuse a build that would replace one of its inputs, or a file that no build made.

Snakemake deletes a job's outputs before the job starts, so this is decided before the first one.
"""

import zipfile
from pathlib import Path

from geoidforge.editions.model_files import model_files
from geoidforge.errors import InputError
from geoidforge.pipeline.concerns import concerns_of
from geoidforge.pipeline.extras import Extras
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.plan import Plan
from geoidforge.release.baseline import is_baseline
from geoidforge.release.companions import BASELINE_NAME, CHECKSUM_NAME, is_checksum
from geoidforge.release.contents import Contents
from geoidforge.release.members import is_bag
from geoidforge.release.own_pages import PAGE, command_of
from geoidforge.support.inputs import is_input, note_inputs
from geoidforge.support.output import refuse_foreign


def require_room_for(plan: Plan, outdir: Path) -> None:
    release, archive = outdir / plan.name, outdir / f"{plan.name}.zip"
    checksum = outdir / CHECKSUM_NAME.format(edition=plan.name)
    baseline = outdir / BASELINE_NAME.format(edition=plan.name)
    work = outdir / WORK_FOLDER / plan.name
    note_inputs(*model_files(plan.edition), *plan.grid_files)
    note_inputs(*(path for concern in concerns_of(plan).values() for path in concern.files))
    Extras(plan, outdir).require_room()
    # A build also removes the products of other settings, so check every possible product.
    products = [file.path for file in Contents.fullest(plan.name).files(release)]
    for path in filter(is_input, [*products, archive, checksum, baseline, *work.glob("*.*")]):
        raise InputError(
            f"{path} is an input of this build, which would replace it. Choose another --outdir."
        )
    has_report, was_begun = command_of(release) == "build", work.is_dir()

    def is_ours(path: Path) -> bool:
        if path == archive:  # An archive from an earlier build may be too damaged to be a zip.
            return is_bag(archive) or (was_begun and not zipfile.is_zipfile(archive))
        if path == checksum:
            return is_checksum(checksum, plan.name)
        if path == baseline:
            return is_baseline(baseline)
        return has_report or (was_begun and path != release / PAGE)

    refuse_foreign([*products, archive, checksum, baseline], is_ours, "build")
