"""The checked configuration, and the helpers that all rules share."""

import os
import re
import sys
from functools import cache
from pathlib import Path

from geoidforge.editions.configuration import Configuration
from geoidforge.errors import InputError, run_program, say
from geoidforge.locations import WORKFLOW
from geoidforge.release import lock
from geoidforge.release.logs import Logs
from geoidforge.release.plan import Plan, software

PYTHON = sys.executable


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


wildcard_constraints:
    edition="|".join(map(re.escape, CONFIGURATION.editions)),


onstart:
    if not os.environ.get(lock.HELD):
        run_program(lambda: HELD.append(lock.hold(OUTDIR, CONFIGURATION.editions)))


onsuccess:
    pass_on_messages()


onerror:
    pass_on_messages()


def pass_on_messages():
    if not os.environ.get(lock.HELD):  # `geoidforge build` does this itself.
        for kind, message in LOGS.news():
            say(kind, message)


def release(name):
    return str(OUTDIR / "{edition}" / name)


def work(name):
    return str(OUTDIR / lock.WORK_FOLDER / "{edition}" / name)


def script(name):
    return fixed(WORKFLOW / "scripts" / name)


def fixed(paths):
    """Give paths through a function, so that braces in them are not taken for wildcards."""
    return lambda wildcards: [*map(str, paths)] if isinstance(paths, list) else str(paths)


def planned(attribute):
    """Return a function of the wildcards that gives something from the edition's plan."""

    def value(wildcards):
        found = getattr(plan_of(wildcards.edition), attribute)
        return [*map(str, found)] if isinstance(found, list) else found

    return value


def settings(*keys):
    return lambda wildcards: plan_of(wildcards.edition).settings(*([keys] if keys else []))


def only_if(attribute, pattern):
    def paths(wildcards):
        wanted = getattr(plan_of(wildcards.edition), attribute)
        return [pattern.format(**wildcards)] if wanted else []

    return paths


MODEL = work("model.npz")
GEOID = work("geoid_height.f8")
COEFFICIENTS = release("coefficients/{edition}_coefficients.txt")
CORRECTION = release("coefficients/{edition}_correction.txt")
ASCII_GRID = release("grids/{edition}_geoid_height.txt")
NETCDF_GRID = release("grids/{edition}_geoid_height.nc")
RESULTS = release("validation/results.json")


def grid_software(wildcards):
    return software(*{"txt": [], "nc": ["netCDF4", "pyproj"]}[wildcards.suffix])
