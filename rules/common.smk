# The checked configuration, and the lock on the output folder.

import os
import re
import shlex
import sys
import warnings
from functools import cache
from pathlib import Path

from snakemake.pathvars import Pathvars
from snakemake_interface_executor_plugins.executors.real import RealExecutor

from geoidforge.editions.configuration import Configuration
from geoidforge.errors import InputError, Notice, run_program, say
from geoidforge.formats.grids.catalogue import GRID_FORMATS
from geoidforge.support.locations import WORKFLOW
from geoidforge.model.quantities import QUANTITIES
from geoidforge.pipeline import resources
from geoidforge.pipeline import lock
from geoidforge.release.contents import evaluation_files
from geoidforge.pipeline.messages import Logs
from geoidforge.pipeline.plan import FRAME_KEYS, Plan, dependencies, file_states, software

PYTHON = sys.executable
if lock.HELD in os.environ:  # `geoidforge build` has given them.
    warnings.simplefilter("ignore", Notice)
# Snakemake would take <word> in a user's name or path for a variable, and has no escape for it.
Pathvars.apply = lambda self, path: path
# It also leaves Python's own path unquoted in a cluster job, where a space would split it.
_job_command = RealExecutor.format_job_exec
RealExecutor.format_job_exec = lambda self, job: _job_command(self, job).replace(
    f"{PYTHON} -m snakemake", f"{shlex.quote(PYTHON)} -m snakemake"
)


@cache
def plan_of(name):
    return Plan(CONFIGURATION.find(name))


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
