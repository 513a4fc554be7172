"""The build as the Snakefile sees it: the checked configuration, its plans, and the lock."""

import atexit
import logging
import os
import signal
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from geoidforge.errors import Notice
from geoidforge.pipeline import lock, snakemake_patches
from geoidforge.pipeline.concerns import concerns_of, write_settings
from geoidforge.pipeline.extras import Extras
from geoidforge.pipeline.invocation import Invocation
from geoidforge.pipeline.messages import Inbox, SnakemakeEvents, post
from geoidforge.pipeline.overwrites import require_lasting_inputs, require_room_for
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.preflight import require_usable_inputs, require_usable_model
from geoidforge.support.locations import WORKFLOW
from geoidforge.support.parallel import tune_memory
from geoidforge.support.program import reporting, say

# Snakemake reads a module anew for each `use rule`, and a second lock would wait for the first.
_locks: dict[Path, IO[bytes]] = {}


def _pass_on_messages(work: Path) -> None:
    for kind, text in Inbox(work).news():
        if kind != "progress":
            say(kind, text)


def _hold(outdir: Path, editions: Iterable[str]) -> None:
    if outdir.resolve() in _locks:
        return
    held, variables = lock.hold(outdir, editions)
    if not _locks:
        os.environ.update(variables)
        # Snakemake ignores a module's onsuccess and onerror.
        atexit.register(_pass_on_messages, Path(variables[lock.WORK_VARIABLE]))
    _locks[outdir.resolve()] = held


class Build:
    def __init__(self, invocation: Invocation, is_main: bool) -> None:
        """`is_main` is false in a cluster job, which finds everything prepared."""
        tune_memory()
        self._is_main, self._plans = is_main, dict[str, Plan]()
        # `geoidforge build` has the lock, has given the notices, and passes on the messages.
        self._is_alone = bool(_locks) or lock.WORK_VARIABLE not in os.environ
        if is_main and not self._is_alone:
            # This is how pipeline/runner.py interrupts Snakemake, which then cancels cluster jobs.
            signal.signal(signal.SIGUSR1, signal.default_int_handler)
        try:
            with reporting(post):
                self._prepare(invocation)
        except SystemExit:
            os._exit(2)  # Snakemake would answer it with a traceback and status 1.

    def _prepare(self, invocation: Invocation) -> None:
        if not self._is_alone:
            warnings.simplefilter("ignore", Notice)
        self.configuration = invocation.configuration()
        self.names = [str(edition.name) for edition in self.configuration.chosen()]
        outdir = self.configuration.user.outdir or Path("outputs")
        self.outdir = Path(os.path.relpath(outdir.resolve()))
        self.work = self.outdir / lock.WORK_FOLDER
        if self._is_alone:
            _hold(self.outdir, self.configuration.entries)
            plans = list(map(Plan, self.configuration.chosen()))
            require_lasting_inputs(plans, self.configuration, self.outdir)
        elif self._is_main:
            logging.getLogger("snakemake.logging").addHandler(SnakemakeEvents())
        for plan in map(self.plan, self.names):
            others = list(map(self.plan, plan.edition.settings.evaluation.editions.values()))
            if self._is_alone:
                require_usable_inputs(plan, has_other_rules=invocation.is_imported)
                for other in others:
                    require_usable_model(other.edition)
        snakemake_patches.allow_angle_brackets(
            f"{self.configuration.user} {self.outdir} {WORKFLOW}"
        )
        snakemake_patches.quote_python_in_cluster_jobs()

    def plan(self, name: str) -> Plan:
        """Return an edition's plan. The first call brings its settings files up to date."""
        if name not in self._plans:
            plan = self._plans[name] = Plan(self.configuration.edition(name))
            if self._is_alone:  # Otherwise `geoidforge build` has already checked this.
                require_room_for(plan, self.outdir)
            if self._is_main:
                write_settings(plan, self.work / plan.name / "settings")
                Extras(plan, self.outdir).write_stamps()
        return self._plans[name]

    def settings_file(self, edition: str, concern: str) -> str:
        return str(self.work / self.plan(edition).name / "settings" / f"{concern}.json")

    def users_files(self, edition: str, concern: str) -> list[str]:
        """List the input files, except paths with braces, which Snakemake would read as wildcards.

        A change to such a file is still noticed, through its checksum in the settings file.
        """
        plan = self.plan(edition)
        files, downloads = concerns_of(plan)[concern].files, plan.edition.downloads
        return [str(path) for path in files if path not in downloads and "{" not in str(path)]
