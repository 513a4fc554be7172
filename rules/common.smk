# The checked configuration, and the helpers that all rules share.

import os
import re
import sys
from functools import cache
from pathlib import Path

from snakemake.pathvars import Pathvars

from geoidforge.editions.configuration import Configuration
from geoidforge.errors import InputError, run_program, say
from geoidforge.formats.grids import GRID_FORMATS
from geoidforge.locations import WORKFLOW
from geoidforge.model.quantities import QUANTITIES
from geoidforge.release import costs, lock
from geoidforge.release.contents import evaluation_files
from geoidforge.release.logs import Logs
from geoidforge.release.plan import Plan, dependencies, software

PYTHON = sys.executable
# Snakemake would take <word> in a user's name or path for a variable, and has no escape for it.
Pathvars.apply = lambda self, path: path


@cache
def plan_of(name):
    return Plan(CONFIGURATION.editions[name])


try:
    given = workflow.config_settings
    # Read again by geoidforge itself: paths are relative to the file that holds them.
    CONFIGURATION = Configuration.read(map(Path, given.configfiles), given.config)
    CHOSEN = [plan_of(edition.name) for edition in CONFIGURATION.chosen()]
    software()
except InputError as error:
    say("error", error)
    os._exit(2)  # Snakemake would answer an exception or sys.exit with a traceback and status 1.

OUTDIR = Path(os.path.relpath((CONFIGURATION.user.outdir or Path("outputs")).resolve()))
LOGS = Logs(OUTDIR)
HELD = []
# `geoidforge build` takes the lock and passes on messages itself.
IS_ALONE = lock.HELD not in os.environ


wildcard_constraints:
    edition="|".join(map(re.escape, CONFIGURATION.editions)),
    quantity="|".join(QUANTITIES),


onstart:
    if IS_ALONE and run_program(take_lock):
        os._exit(2)


onsuccess:
    pass_on_messages()


onerror:
    pass_on_messages()


def take_lock():
    held, environment = lock.hold(OUTDIR, CONFIGURATION.editions)
    HELD.append(held)
    os.environ.update(environment)


def pass_on_messages():
    if IS_ALONE:
        for kind, message in LOGS.news():
            say(kind, message)


def release(name):
    return str(OUTDIR / "{edition}" / name)


def work(name):
    return str(OUTDIR / lock.WORK_FOLDER / "{edition}" / name)


def script(name):
    return str(WORKFLOW / "scripts" / name)


def shipped(pattern):
    return sorted(map(str, WORKFLOW.glob(pattern)))


def planned(attribute):
    return lambda wildcards: getattr(plan_of(wildcards.edition), attribute)


def cost(measure, kind):
    def of_job(wildcards):
        other = kind == "synthesize" and wildcards.quantity != "geoid_height"
        return measure("synthesize_other" if other else kind, plan_of(wildcards.edition))

    return of_job


def threads_for(kind):
    return cost(costs.threads, kind)


def needs(kind):
    return {"mem_mb": cost(costs.megabytes, kind), "runtime": cost(costs.minutes, kind)}


def planned_files(attribute):
    """Snakemake takes braces for wildcards. Such a file is watched through `file_states` alone."""
    return lambda wildcards: [
        str(path) for path in planned(attribute)(wildcards) if "{" not in str(path)
    ]


def settings(*keys):
    return lambda wildcards: plan_of(wildcards.edition).settings(*([keys] if keys else []))


def only_if(attribute, pattern):
    def paths(wildcards):
        wanted = getattr(plan_of(wildcards.edition), attribute)
        return [pattern.format(**wildcards)] if wanted else []

    return paths


def each(attribute, pattern):
    """Return the paths that a pattern gives with {item} set to each of a list in the plan."""
    return lambda wildcards: [
        pattern.format(item=item, **wildcards) for item in planned(attribute)(wildcards)
    ]


# The checks form a chain, and the charts can fill the core that its last link leaves idle.
BEFORE_CHARTS = 1

MODEL = work("model.bin")
SERIES = work("geoid_series.bin")
GEOID = work("geoid_height.f8")
COEFFICIENTS = release("coefficients/{edition}_coefficients.txt")
CORRECTION = release("coefficients/{edition}_correction.txt")
ASCII_GRID = only_if("has_ascii", release("grids/{edition}_geoid_height.txt"))
NETCDF_GRID = release("grids/{edition}_geoid_height.nc")
OTHER_GRIDS = each("other_suffixes", release("grids/{edition}_geoid_height.{item}"))
CONTOURS = release("charts/{edition}_contours.gpkg")
RESULTS = release("validation/results.json")
ERROR_MAP = release("validation/interpolation_error.png")
PROGRAM = release("software/geoid.py")
SOFTWARE = [
    PROGRAM,
    *(
        release(f"software/{name}")
        for name in ("USER_GUIDE.md", "PROGRAMMERS_GUIDE.md", "test_points.csv")
    ),
]
ARCHIVE = str(OUTDIR / "{edition}.zip")


def plain_grids(wildcards):
    """The grids that the delivered program and the calculator can read."""
    return each("plain_suffixes", release("grids/{edition}_geoid_height.{item}"))(wildcards)


def quantity_grids(wildcards):
    plan = plan_of(wildcards["edition"])
    return [
        release(f"grids/{{edition}}_{quantity}.{suffix}").format(edition=plan.name)
        for quantity in plan.quantities
        for suffix in plan.quantity_suffixes
    ]


def editions_that(compare, observe):
    """Return a pattern for the editions whose evaluation has another model, and observations."""
    names = (
        re.escape(name)
        for name, edition in CONFIGURATION.editions.items()
        if edition.settings.evaluation.parts == (compare, observe)
    )
    return "|".join(names) or "(?!)"


def other_model(wildcards):
    """The model of the edition that this one is compared with."""
    name = plan_of(wildcards.edition).edition.settings.evaluation.against
    return [MODEL.format(edition=CONFIGURATION.find(name).name)] if name else []


def synthesis_settings(wildcards):
    keys = ["spacing", "bounds", *["height"] * (wildcards.quantity != "geoid_height")]
    return plan_of(wildcards.edition).settings(keys)


def products(wildcards):
    """Every file of a release but its report."""
    plan = plan_of(wildcards["edition"])
    suffixes = plan.suffixes + ["gtx.aux.xml"] * ("gtx" in plan.suffixes)
    patterns = [
        COEFFICIENTS,
        *[CORRECTION] * plan.has_correction,
        *(release(f"grids/{{edition}}_geoid_height.{suffix}") for suffix in suffixes),
        *(
            release(f"charts/{{edition}}_{region}.{suffix}")
            for region in plan.regions
            for suffix in ("pdf", "png", "tif")
        ),
        *quantity_grids(wildcards),
        *(release(f"validation/{name}") for name in plan.evaluation_files),
        *[CONTOURS] * bool(plan.regions),
        *(RESULTS, ERROR_MAP, *SOFTWARE, release("calculator.html")),
    ]
    return [pattern.format(**wildcards) for pattern in patterns]


def whole_release(edition):
    """Named in full, or Snakemake would not miss a file that was deleted."""
    last = (release("index.html"), work("passed"), ARCHIVE)
    return [*products({"edition": edition}), *(p.format(edition=edition) for p in last)]


def grid_settings(wildcards):
    keys = ("producer", "licence", "identifier") * (wildcards.suffix == "nc")
    return plan_of(wildcards.edition).settings(keys)


def grid_software(wildcards):
    return software(*GRID_FORMATS[f".{wildcards.suffix}"].libraries)
