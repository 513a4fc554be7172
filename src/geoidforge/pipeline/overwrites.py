"""Refuse a build that would replace one of its inputs, or a file that no build made.

Snakemake deletes a job's outputs before the job starts, so this is decided before the first one.
"""

import os
import zipfile
from collections.abc import Sequence
from pathlib import Path

from geoidforge.editions.configuration import Configuration
from geoidforge.editions.model_files import model_files
from geoidforge.errors import InputError
from geoidforge.formats.text.unpack import container_of
from geoidforge.pipeline.concerns import concerns_of
from geoidforge.pipeline.extras import Extras
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.plan import Plan
from geoidforge.release.companions import BASELINE_NAME, CHECKSUM_NAME, is_checksum
from geoidforge.release.contents import Contents
from geoidforge.release.members import is_bag
from geoidforge.release.own_pages import PAGE, command_of
from geoidforge.support.inputs import is_input, note_inputs
from geoidforge.support.output import refuse_foreign


def _inputs(plan: Plan) -> list[Path]:
    files = [path for concern in concerns_of(plan).values() for path in concern.files]
    return [*model_files(plan.edition), *plan.grid_files, *files]


def _outputs(name: str, outdir: Path) -> list[Path]:
    """A build also removes the products of other settings, so this has every possible product."""
    products = [file.path for file in Contents.fullest(name).files(outdir / name)]
    beside = f"{name}.zip", CHECKSUM_NAME.format(edition=name), BASELINE_NAME.format(edition=name)
    return [*products, *(outdir / each for each in beside)]


def _replaced_input(path: Path) -> InputError:
    return InputError(
        f"{path} is an input of this build, which would replace it. Choose another --outdir."
    )


def require_lasting_inputs(
    plans: Sequence[Plan], configuration: Configuration, outdir: Path
) -> None:
    """Refuse to build an edition together with one whose products it reads.

    Inputs are known by their checksums before the first job. So the reader would be made from the
    file that this build replaces, and would pass its checks.
    """
    writers = {
        path.resolve(): plan.name
        for plan in plans
        for path in _outputs(plan.name, outdir)
        if os.path.lexists(path)
    }
    for plan in plans:
        paths = _inputs(plan)
        for name in plan.edition.settings.evaluation.editions.values():
            paths += model_files(configuration.edition(name))
        for path in paths:
            writer = writers.get(container_of(path).resolve())
            if writer == plan.name:
                raise _replaced_input(path)
            if writer:
                raise InputError(
                    f"{plan.name} reads {path}, which the same build would replace. Build "
                    f"{writer} first, and then {plan.name} without it."
                )


def require_room_for(plan: Plan, outdir: Path) -> None:
    release, archive = outdir / plan.name, outdir / f"{plan.name}.zip"
    checksum = outdir / CHECKSUM_NAME.format(edition=plan.name)
    baseline = outdir / BASELINE_NAME.format(edition=plan.name)
    work = outdir / WORK_FOLDER / plan.name
    note_inputs(*_inputs(plan))
    Extras(plan, outdir).require_room()
    outputs = _outputs(plan.name, outdir)
    for path in filter(is_input, [*outputs, *work.glob("*.*")]):
        raise _replaced_input(path)
    has_report, was_begun = command_of(release) == "build", work.is_dir()

    def is_ours(path: Path) -> bool:
        if path == archive:  # An archive from an earlier build may be too damaged to be a zip.
            return is_bag(archive) or (was_begun and not zipfile.is_zipfile(archive))
        if path == checksum:
            return is_checksum(checksum, plan.name)
        if path == baseline:
            from geoidforge.release.baseline import is_baseline  # This loads PROJ.

            return is_baseline(baseline)
        return has_report or (was_begun and path != release / PAGE)

    refuse_foreign(outputs, is_ours, "build")
