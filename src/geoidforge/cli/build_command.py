"""Build the release of each edition in OUTDIR/EDITION, validate it, and archive it as EDITION.zip.

A coefficient file or a geoid grid needs no configuration: the equivalent one is left in OUTDIR for
you to keep. An archive is verified, rebuilt from its own contents, and compared with the result.
Only what is out of date is built. Words after -- go to Snakemake.

examples:
  geoidforge build
  geoidforge build model.gfc --correction EGM96 --height-offset -0.41
  geoidforge build model.gfc --terrain etopo.nc --bounds 47.81 45.82 5.96 10.49
  geoidforge build national.tif --name GEO2026 --frame EPSG:4937 --height-system EPSG:5941
  geoidforge build EGM2008 --configfile mine.yaml --outdir releases
  geoidforge build published/EGM96.zip --outdir rebuilt
  geoidforge build EGM96 EGM2008 --profile slurm
  geoidforge build EGM96 -- --dry-run
"""

import filecmp
import json
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from geoidforge.checks.results import Result, amount, read_results
from geoidforge.cli.model_options import add_model_options, given_options
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.shortcomings import shortcomings
from geoidforge.errors import InputError
from geoidforge.grid.grid import METHODS, Description
from geoidforge.pipeline.builds import BuildRequest, Built, build_editions, is_archive, rebuild
from geoidforge.pipeline.lock import WORK_FOLDER
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.runner import where_to_run
from geoidforge.pipeline.work_files import grid_file, model_file
from geoidforge.release.products import PRODUCTS
from geoidforge.support.output import file_size
from geoidforge.support.program import printable

# The options that are keys of an edition, besides the model options.
_KEYS = ("spacing", "bounds", "release_date", "frame", "height_system", "method")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "editions",
        nargs="*",
        metavar="EDITION|FILE|GRID|ARCHIVE",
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
    parser.add_argument(
        "--outdir", type=Path, metavar="DIR", help="where releases go (default: outputs)"
    )
    parser.add_argument(
        "--profile", metavar="slurm|DIR", help="run the jobs as this Snakemake profile says"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="show Snakemake's full log")
    group = parser.add_argument_group("the release")
    group.add_argument("--model", help=SUPPRESS)  # as the other commands name it
    group.add_argument(
        "--name",
        help="the name of a file's release (default: that of its model, or of the grid's file)",
    )
    group.add_argument(
        "--spacing",
        metavar="MINUTES",
        help="between the grid's nodes (default: chosen from the degree)",
    )
    group.add_argument(
        "--bounds",
        nargs=4,
        metavar=("N", "S", "W", "E"),
        help="in degrees; widened to the next nodes (default: the globe)",
    )
    group.add_argument("--release-date", metavar="DATE", help="such as 2026-01-31")
    group.add_argument(
        "--frame", metavar="CRS", help="the frame of the ellipsoid heights: an EPSG code or a name"
    )
    group.add_argument(
        "--height-system", metavar="CRS|NAME", help="the height system that the geoid gives"
    )
    group.add_argument(
        "--method",
        choices=METHODS,
        help="how a grid is to be interpolated (default: as it states, else bilinear)",
    )
    add_model_options(parser)


def _is_custom(arguments: Namespace) -> bool:
    """Tell whether Snakemake's options may build something other than whole releases."""
    is_dry = bool({"-n", "--dry-run"} & set(arguments.snakemake))
    return is_dry or (bool(arguments.snakemake) and not arguments.profile)


def _compare_with(archive: Path, result: Path) -> None:
    from geoidforge.cli.compare_command import print_comparison, require_agreement
    from geoidforge.operations.comparison import compare

    if archive.is_file() and filecmp.cmp(archive, result, shallow=False):
        print(f"The new archive is the same as {archive}, byte for byte.")
    else:
        print(f"Compared with {archive}:")
        comparison = compare(archive, result)
        print_comparison(comparison)
        require_agreement(comparison)


def run(arguments: Namespace) -> None:
    is_custom = _is_custom(arguments)
    request = BuildRequest(
        [*arguments.editions, *filter(None, [arguments.model])],
        given_options(vars(arguments), *_KEYS),
        arguments.name,
        arguments.outdir,
        [*where_to_run(arguments.profile, arguments.cores), *arguments.snakemake],
        arguments.verbose or is_custom,
    )
    if not any(map(is_archive, arguments.editions)):
        releases = build_editions(request, Configuration.read(arguments.configfile))
        for built in () if is_custom else releases:
            _summarize(built)
        return
    if arguments.configfile:
        raise InputError("an archive is rebuilt alone and as it is, without --configfile.")
    built = rebuild(request)
    if not is_custom:
        _summarize(built)
        _compare_with(Path(request.models[0]), built.archive)


def _agreement(results: Sequence[Result], has_coefficients: bool) -> str:
    checks, what = ("spline_between_nodes", "spline_at_random_points"), "Grid and harmonics agree"
    if not has_coefficients:
        checks, what = (
            ("proj_against_source", "software_grid"),
            "PROJ and the software meet the grid",
        )
    gate = [result for result in results if result["check"] in checks]
    worst = max(gate, key=lambda result: result["value"] or 0)
    distance = amount(worst["value"], "m").removeprefix("under ")
    return f"{what} within {distance} (limit {amount(worst['limit'], 'm')})."


def _summarize(built: Built) -> None:
    plan, outdir, archive = built.plan, built.outdir, built.archive
    release, work = outdir / plan.name, outdir / WORK_FOLDER / plan.name
    results = read_results(release / PRODUCTS["checks"].files["results"].name)
    passed = sum(result["status"] == "passed" for result in results)
    counts = Counter(name.partition("/")[0] for name in plan.contents.names() if "/" in name)
    print(
        f"{plan.name} passed {passed} checks. "
        f"{_agreement(results, plan.edition.has_coefficients)}\n"
        f"  files:   {', '.join(f'{count} in {folder}/' for folder, count in counts.items())}\n"
        f"  report:  {release / 'index.html'}\n"
        f"  archive: {archive} ({file_size(archive.stat().st_size)}, verified)"
    )
    if built.configuration:
        print(f"  configuration: {built.configuration}")
    if not plan.edition.has_coefficients:
        _summarize_grid(release, grid_file(work / "geoid_height.grid").description, plan)
        return
    model = model_file(work / "model.bin")
    if model.conventions.correction_from:
        print(f"  correction: {model.correction_summary}")
    for shortcoming in shortcomings(model):
        print(shortcoming)


def _summarize_grid(release: Path, about: Description, plan: Plan) -> None:
    from geoidforge.geoids.stated_references import frame_title, height_system_title

    print(printable(f"  frame: {frame_title(about)}"))
    print(printable(f"  height system: {height_system_title(about)}"))
    print(f"  method: {about.method}")
    if plan.edition.settings.fit:
        from geoidforge.release.fit_section import describe_fit

        record = release / PRODUCTS["fit"].files["record"].name
        print(printable(describe_fit(json.loads(record.read_bytes()))))
