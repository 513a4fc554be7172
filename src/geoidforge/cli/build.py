"""Build the release of each edition in OUTDIR/EDITION, validate it, and archive it as EDITION.zip.

Only what is out of date is built. Words after -- go to Snakemake.

examples:
  geoidforge build
  geoidforge build EGM2008 --configfile mine.yaml --outdir releases
  geoidforge build EGM96 EGM2008 --profile slurm
  geoidforge build EGM96 -- --dry-run
"""

import os
import shutil
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path

from geoidforge.checks.results import amount, read_results
from geoidforge.cli.snakemake_run import run_snakemake
from geoidforge.editions.configuration import Configuration
from geoidforge.errors import InputError
from geoidforge.formats.output import write_json
from geoidforge.locations import WORKFLOW, cache_folder
from geoidforge.parallel import cores
from geoidforge.release import lock
from geoidforge.release.plan import Plan


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "editions",
        nargs="*",
        metavar="EDITION",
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


def run(arguments: Namespace) -> None:
    configuration = Configuration.read(arguments.configfile)
    names = [Plan(edition).name for edition in configuration.chosen(arguments.editions)]
    outdir = arguments.outdir or configuration.user.outdir or Path("outputs")
    # In a checkout, share the record of what is up to date with plain `snakemake`.
    directory = WORKFLOW if outdir.resolve() == WORKFLOW / "outputs" else outdir.resolve()
    where = _where_to_run(arguments)
    held, for_jobs = lock.hold(outdir, names)
    with held:
        settings = outdir.resolve() / lock.WORK_FOLDER / "configuration.json"
        write_json(
            settings,
            configuration.user.stated() | {"build": names, "outdir": str(outdir.resolve())},
        )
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
        _summarize(outdir / name)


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


def _summarize(release: Path) -> None:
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
