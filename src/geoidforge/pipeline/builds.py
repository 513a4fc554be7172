"""From the editions, files or archive that a user names, to finished releases."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from geoidforge.editions.configuration import Configuration, shipped_editions
from geoidforge.editions.edition import Edition
from geoidforge.editions.from_options import (
    as_configuration,
    edition_to_build,
    keep_configuration,
)
from geoidforge.editions.settings import EditionSettings, Settings
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.overwrites import require_lasting_inputs, require_room_for
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.preflight import require_usable_inputs, require_usable_model
from geoidforge.pipeline.runner import run_build
from geoidforge.release.members import is_bag

_USUAL_OUTDIR = Path("outputs")


@dataclass(frozen=True)
class BuildRequest:
    models: Sequence[str]  # editions or files; none for those of the configuration
    options: EditionSettings  # keys for each of them
    name: str | None
    outdir: Path | None
    for_snakemake: Sequence[str]
    is_verbose: bool = False


@dataclass(frozen=True)
class Built:
    plan: Plan
    outdir: Path
    configuration: Path | None = None  # the file that was left for the user to keep

    @property
    def archive(self) -> Path:
        return self.outdir / f"{self.plan.name}.zip"


def is_archive(word: str) -> bool:
    return word not in shipped_editions() and is_bag(Path(word))


def _editions(request: BuildRequest, configuration: Configuration) -> list[Edition]:
    words = request.models or [str(edition.name) for edition in configuration.chosen()]
    editions = [
        configuration.edition_or_file(word, request.options, may_be_grid=True) for word in words
    ]
    if request.name is not None:
        if len(editions) > 1 or (editions[0].name and not request.options.combine_with):
            raise InputError(
                "--name goes with one coefficient file or grid; an edition already has a name."
            )
        checked(Settings, {"build": [request.name]}, lambda _: "--name")
    editions = [edition_to_build(each, request.options, request.name) for each in editions]
    if request.options.bounds:
        editions = [Plan(each, widen=True).edition for each in editions]
    models = {(each.name, each.settings.coefficients, each.settings.grid) for each in editions}
    if len(models) > len({each.name for each in editions}):
        raise InputError("two of these files give the same name. Build them apart, with --name.")
    return [edition.with_absolute_paths() for edition in editions]


def build_editions(request: BuildRequest, configuration: Configuration) -> list[Built]:
    editions = {str(each.name): each for each in _editions(request, configuration)}
    entries = configuration.user.stated().get("editions", {})
    changed = {n: e for n, e in editions.items() if e.users_keys.stated() != entries.get(n, {})}
    entries |= {name: edition.users_keys.stated() for name, edition in changed.items()}
    to_build = Configuration.read([], {"editions": entries})
    plans = list(map(Plan, to_build.chosen(editions)))
    outdir = request.outdir or configuration.user.outdir or _USUAL_OUTDIR
    require_lasting_inputs(plans, to_build, outdir)
    for plan in plans:
        require_room_for(plan, outdir)
        require_usable_inputs(plan)
        for other in plan.edition.settings.evaluation.editions.values():
            require_usable_model(Plan(to_build.edition(other)).edition)
    kept = {
        name: keep_configuration(as_configuration(edition, configuration), name, outdir)
        for name, edition in changed.items()
    }
    whole = {"editions": entries, "build": list(editions)}
    run_build(whole, outdir, request.for_snakemake, request.is_verbose)
    return [Built(plan, outdir, kept.get(plan.name)) for plan in plans]


def rebuild(request: BuildRequest) -> Built:
    from geoidforge.release.rebuilding import editions_to_rebuild, read_archived
    from geoidforge.release.verify import verify

    if request.options.model_fields_set or request.name or len(request.models) > 1:
        raise InputError(
            "an archive is rebuilt alone and as it is. To change it, build its coefficient file "
            "or its grid."
        )
    verify(archive := Path(request.models[0]))
    archived, outdir = read_archived(archive), request.outdir or _USUAL_OUTDIR
    old, new = archive.resolve(), (outdir / archived.name).resolve()
    if old == (outdir / f"{archived.name}.zip").resolve() or new.is_relative_to(old):
        raise InputError(
            f"the new release would be written over {archive}. Choose another --outdir."
        )
    editions = editions_to_rebuild(
        archive, archived, outdir / WORK_FOLDER / archived.name / "archive"
    )
    (plan,) = map(Plan, Configuration.read([], {"editions": editions}).chosen([archived.name]))
    require_room_for(plan, outdir)
    whole = {"editions": editions, "build": [archived.name]}
    date = {"SOURCE_DATE_EPOCH": archived.source_date or ""}
    run_build(whole, outdir, request.for_snakemake, request.is_verbose, date)
    return Built(plan, outdir)
