"""Build the release of each edition in OUTDIR/EDITION, validate it, and archive it as EDITION.zip.

A coefficient file needs no configuration: the equivalent one is left in OUTDIR for you to keep.
An archive is verified, rebuilt from its own contents, and compared with the result.
Only what is out of date is built. Words after -- go to Snakemake.

examples:
  geoidforge build
  geoidforge build model.gfc --correction EGM96 --height-offset -0.41
  geoidforge build model.gfc --terrain etopo.nc --bounds 47.81 45.82 5.96 10.49
  geoidforge build EGM2008 --configfile mine.yaml --outdir releases
  geoidforge build published/EGM96.zip --outdir rebuilt
  geoidforge build EGM96 EGM2008 --profile slurm
  geoidforge build EGM96 -- --dry-run
"""

import filecmp
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections import Counter
from pathlib import Path

from geoidforge.checks.results import amount, read_results
from geoidforge.cli.sources import add_model_options, given_options
from geoidforge.editions.configuration import Configuration, Edition, shipped_editions
from geoidforge.editions.from_options import (
    as_configuration,
    edition_to_build,
    keep_configuration,
    with_local_charts,
)
from geoidforge.editions.settings import Settings
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.editions.yaml_file import checked
from geoidforge.errors import InputError
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.runner import run_build, where_to_run
from geoidforge.pipeline.work_files import model_file
from geoidforge.release.members import is_bag


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "editions",
        nargs="*",
        metavar="EDITION|FILE|ARCHIVE",
        help="default: those of your configuration file, or else EGM96",
    )
    parser.add_argument(
        "--configfile",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="add editions, or override keys of the shipped ones",
    )
    parser.add_argument("--outdir", type=Path, metavar="DIR", help="default: outputs")
    parser.add_argument(
        "--profile", metavar="slurm|DIR", help="run the jobs as this Snakemake profile says"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="show Snakemake's full log")
    group = parser.add_argument_group("the release")
    group.add_argument("--model", help=SUPPRESS)  # as the other commands name it
    group.add_argument("--name", help="of a file's release (default: that of its model)")
    group.add_argument("--spacing", metavar="MINUTES", help="default: chosen from the degree")
    group.add_argument(
        "--bounds",
        nargs=4,
        metavar=("N", "S", "W", "E"),
        help="in degrees; widened to the next nodes (default: the globe)",
    )
    group.add_argument("--release-date", metavar="DATE", help="such as 2026-01-31")
    add_model_options(parser)


def _from_options(arguments: Namespace, configuration: Configuration) -> list[Edition]:
    """Return the editions to build, with the command's options as their keys."""
    options = given_options(arguments, "spacing", "bounds", "release_date")
    words = [*arguments.editions, *filter(None, [arguments.model])]
    editions = [
        configuration.edition_or_file(word, options)
        for word in words or [str(edition.name) for edition in configuration.chosen()]
    ]
    if arguments.name is not None:
        if len(editions) > 1 or editions[0].name:
            raise InputError("--name goes with one coefficient file; an edition has its name.")
        checked(Settings, {"build": [arguments.name]}, lambda _: "--name")
    editions = [edition_to_build(each, options, arguments.name) for each in editions]
    if options.bounds:
        editions = [with_local_charts(Plan(each, widen=True).edition) for each in editions]
    if len({(each.name, each.settings.coefficients) for each in editions}) > len(
        {each.name for each in editions}
    ):
        raise InputError("two of these models have the same name. Build them apart, with --name.")
    return [edition.with_absolute_paths() for edition in editions]


def _rebuild(archive: Path, arguments: Namespace) -> None:
    from geoidforge.cli.compare import compare
    from geoidforge.release.rebuilding import editions_to_rebuild, read_archived
    from geoidforge.release.verify import verify

    options = given_options(arguments, "spacing", "bounds", "release_date").model_fields_set
    if options or arguments.configfile or arguments.name or len(arguments.editions) > 1:
        raise InputError(
            "an archive is rebuilt alone and as it is. To change it, build its coefficient file."
        )
    verify(archive)
    archived, outdir = read_archived(archive), arguments.outdir or Path("outputs")
    result, old = outdir / f"{archived.name}.zip", archive.resolve()
    if old == result.resolve() or (
        old.is_dir() and (outdir / archived.name).resolve().is_relative_to(old)
    ):
        raise InputError(
            f"the new release would be written over {archive}. Choose another --outdir."
        )
    editions = editions_to_rebuild(
        archive, archived, outdir / WORK_FOLDER / archived.name / "archive"
    )
    (plan,) = map(Plan, Configuration.read([], {"editions": editions}).chosen([archived.name]))
    words = [*where_to_run(arguments.profile, arguments.cores), *arguments.snakemake]
    whole = {"editions": editions, "build": [archived.name]}
    run_build(
        whole, outdir, words, arguments.verbose, {"SOURCE_DATE_EPOCH": archived.source_date or ""}
    )
    if _is_custom(arguments):
        return
    _summarize(plan, outdir, None)
    if archive.is_file() and filecmp.cmp(archive, result, shallow=False):
        print(f"The new archive is the same as {archive}, byte for byte.")
    else:
        print(f"Compared with {archive}:")
        compare(archive, result)


def _is_custom(arguments: Namespace) -> bool:
    """Without a profile, Snakemake's options may ask for something else than releases."""
    is_dry = bool({"-n", "--dry-run"} & set(arguments.snakemake))
    return is_dry or (bool(arguments.snakemake) and not arguments.profile)


def run(arguments: Namespace) -> None:
    for path in map(Path, arguments.editions):
        if str(path) not in shipped_editions() and is_bag(path):
            _rebuild(path, arguments)
            return
    configuration = Configuration.read(arguments.configfile)
    editions = {str(each.name): each for each in _from_options(arguments, configuration)}
    entries = configuration.user.stated().get("editions", {})
    changed = {n: e for n, e in editions.items() if e.given.stated() != entries.get(n, {})}
    entries |= {name: edition.given.stated() for name, edition in changed.items()}
    plans = list(map(Plan, Configuration.read([], {"editions": entries}).chosen(editions)))
    outdir = arguments.outdir or configuration.user.outdir or Path("outputs")
    options = [*where_to_run(arguments.profile, arguments.cores), *arguments.snakemake]
    kept = {
        name: keep_configuration(as_configuration(edition, configuration), name, outdir)
        for name, edition in changed.items()
    }
    is_custom = _is_custom(arguments)
    whole = {"editions": entries, "build": list(editions)}
    run_build(whole, outdir, options, arguments.verbose or is_custom)
    for plan in () if is_custom else plans:
        _summarize(plan, outdir, kept.get(plan.name))


def _summarize(plan: Plan, outdir: Path, configuration: Path | None) -> None:
    release, archive = outdir / plan.name, outdir / f"{plan.name}.zip"
    results = read_results(release / "validation" / "results.json")
    gate = [r for r in results if r["suite"] == "agreement" and r["check"].startswith("spline_")]
    worst = max(gate, key=lambda result: result["value"] or 0)
    passed = sum(result["status"] == "passed" for result in results)
    counts = Counter(name.partition("/")[0] for name in plan.contents.names() if "/" in name)
    print(
        f"{plan.name} passed {passed} checks. Grid and harmonics agree within "
        f"{amount(worst['value'], 'm')} (limit {amount(worst['limit'], 'm')}).\n"
        f"  files:   {', '.join(f'{count} in {folder}/' for folder, count in counts.items())}\n"
        f"  report:  {release / 'index.html'}\n"
        f"  archive: {archive} ({archive.stat().st_size / 1e6:,.1f} MB, verified)"
    )
    if configuration:
        print(f"  configuration: {configuration}")
    model = model_file(outdir / WORK_FOLDER / plan.name / "model.bin")
    if model.conventions.correction_from:
        print(f"  correction: {model.correction_summary}")
    for shortcoming in shortcomings(model):
        print(shortcoming)
