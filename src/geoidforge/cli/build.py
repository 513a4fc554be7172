"""Build the release of each edition in OUTDIR/EDITION, validate it, and archive it as EDITION.zip.

A coefficient file needs no configuration: the equivalent one is left in OUTDIR for you to keep.
Only what is out of date is built. Words after -- go to Snakemake.

examples:
  geoidforge build
  geoidforge build model.gfc --correction EGM96 --height-offset -0.41
  geoidforge build model.gfc --terrain etopo.nc --bounds 47.81 45.82 5.96 10.49
  geoidforge build EGM2008 --configfile mine.yaml --outdir releases
  geoidforge build EGM96 EGM2008 --profile slurm
  geoidforge build EGM96 -- --dry-run
"""

import os
import shutil
import sys
import tempfile
from argparse import SUPPRESS, ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path

from geoidforge.checks.results import amount, read_results
from geoidforge.cli.sources import add_model_options, given_options
from geoidforge.editions.configuration import Configuration, Edition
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
from geoidforge.pipeline import lock
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.runner import run_snakemake
from geoidforge.pipeline.work_files import load_model
from geoidforge.support.locations import WORKFLOW, cache_folder
from geoidforge.support.output import write_json
from geoidforge.support.parallel import cores


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "editions",
        nargs="*",
        metavar="EDITION|FILE",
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


def run(arguments: Namespace) -> None:
    configuration = Configuration.read(arguments.configfile)
    editions = {str(each.name): each for each in _from_options(arguments, configuration)}
    stated = configuration.user.stated()
    changed = {
        name: edition
        for name, edition in editions.items()
        if edition.given.stated() != stated.get("editions", {}).get(name, {})
    }
    entries = stated.get("editions", {}) | {n: each.given.stated() for n, each in changed.items()}
    whole = Configuration.read([], {"editions": entries})
    names = [Plan(edition).name for edition in whole.chosen(editions)]
    outdir = arguments.outdir or configuration.user.outdir or Path("outputs")
    # In a checkout, share the record of what is up to date with plain `snakemake`.
    directory = WORKFLOW if outdir.resolve() == WORKFLOW / "outputs" else outdir.resolve()
    where = _where_to_run(arguments)
    held, for_jobs = lock.hold(outdir, names)
    with held:
        settings = outdir.resolve() / lock.WORK_FOLDER / "configuration.json"
        write_json(settings, {"editions": entries, "build": names, "outdir": str(outdir.resolve())})
        kept = {
            name: keep_configuration(as_configuration(edition, configuration), name, outdir)
            for name, edition in changed.items()
        }
        options = [
            *("--snakefile", str(WORKFLOW / "Snakefile"), "--configfile", str(settings)),
            *("--directory", str(directory), "--scheduler", "greedy", *where),
            *("--nolock", "--rerun-incomplete", *arguments.snakemake),
        ]
        environment = os.environ | for_jobs | _caches(outdir)
        # Without a profile, Snakemake's options may ask for something else than releases.
        is_custom = bool(arguments.snakemake) and (
            not arguments.profile or bool({"-n", "--dry-run"} & set(arguments.snakemake))
        )
        run_snakemake(options, environment, outdir, held, arguments.verbose or is_custom)
    for name in () if is_custom else names:
        _summarize(outdir / name, kept.get(name))


def _where_to_run(arguments: Namespace) -> list[str]:
    if not arguments.profile:
        return ["--cores", str(cores())]
    profile = Path(arguments.profile).absolute()
    if arguments.profile == "slurm":
        profile = WORKFLOW / "config" / "profiles" / "slurm"
        if not find_spec("snakemake_executor_plugin_slurm"):
            raise InputError("SLURM needs its plugin: install geoidforge with the extra [slurm].")
        if not shutil.which("sbatch"):
            raise InputError("sbatch is not on the PATH. Is this a node of a SLURM cluster?")
    if not profile.is_dir():
        raise InputError(f"--profile takes slurm or a folder, and {profile} is none.")
    # A cluster's cores are not this machine's.
    return ["--profile", str(profile), "--cores", str(arguments.cores or 1_000_000)]


def _caches(outdir: Path) -> dict[str, str]:
    """Snakemake and matplotlib need a cache folder. Lend them one where the home is read-only."""
    try:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "snakemake")
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        lent = str(outdir.resolve() / lock.WORK_FOLDER / ".cache")
        ours = str(cache_folder())
        return {"XDG_CACHE_HOME": lent, "MPLCONFIGDIR": lent, "GEOIDFORGE_CACHE": ours}
    return {}


def _summarize(release: Path, configuration: Path | None) -> None:
    results = read_results(release / "validation" / "results.json")
    gate = [result for result in results if result["check"].startswith("spline_")]
    worst = max(gate, key=lambda result: result["value"] or 0)
    passed = sum(result["status"] == "passed" for result in results)
    folders = sorted(path for path in release.iterdir() if path.is_dir())
    counts = ", ".join(f"{len(list(path.iterdir()))} in {path.name}/" for path in folders)
    archive = Path(f"{release}.zip")
    sys.stderr.flush()
    print(
        f"{release.name} passed {passed} checks. Grid and harmonics agree within "
        f"{amount(worst['value'], 'm')} (limit {amount(worst['limit'], 'm')}).\n"
        f"  files:   {counts}\n"
        f"  report:  {release / 'index.html'}\n"
        f"  archive: {archive} ({archive.stat().st_size / 1e6:,.0f} MB, verified)"
    )
    if configuration:
        print(f"  configuration: {configuration}")
    model = load_model(release.parent / lock.WORK_FOLDER / release.name / "model.bin")
    if model.conventions.correction_from:
        print(f"  correction: {model.correction_summary}")
    for shortcoming in shortcomings(model):
        print(shortcoming)
