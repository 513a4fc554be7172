"""The only changes to Snakemake's internals. Each is made only for a build that needs it.

pyproject.toml limits Snakemake to the versions with which both patches have been tested.
"""

import re
import shlex
import sys
from typing import Any


def allow_angle_brackets(names_and_paths: str) -> None:
    """Snakemake reads <word> in a path as a variable, and has no way to escape it."""
    if re.search(r"<\w+>", names_and_paths):
        from snakemake.pathvars import Pathvars

        Pathvars.apply = lambda _, path: path


def quote_python_in_cluster_jobs() -> None:
    """Snakemake leaves the interpreter's path unquoted there, where a space would split it."""
    if (quoted := shlex.quote(sys.executable)) != sys.executable:
        from snakemake_interface_executor_plugins.executors.real import RealExecutor

        command_for = RealExecutor.format_job_exec

        def with_quotes(executor: Any, job: Any) -> str:
            return command_for(executor, job).replace(f"{sys.executable} -m ", f"{quoted} -m ")

        RealExecutor.format_job_exec = with_quotes
