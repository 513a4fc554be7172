# The checked configuration, and how rules ask it for their files, settings and needs.

import re
import sys
from pathlib import Path

from geoidforge.editions.model_sources import FromArchive, FromTerrain
from geoidforge.formats.grids.grid_formats import GRID_FORMATS, OPTIONAL_FORMATS, SIDE_FILE
from geoidforge.model.quantities import QUANTITIES
from geoidforge.pipeline import resources as costs
from geoidforge.pipeline.extras import CHECKSUMS, STAMPS, Extras
from geoidforge.pipeline.invocation import Invocation
from geoidforge.pipeline.workflow import Build
from geoidforge.release.companions import BASELINE_NAME, CHECKSUM_NAME
from geoidforge.release.contents import REGIONS
from geoidforge.release.products import APPENDIX_B_NAME, GRID_NAME, PRODUCTS
from geoidforge.support.locations import WORKFLOW

INVOCATION = Invocation(
    home=Path(str(workflow.current_basedir)).parent,
    main_snakefile=Path(workflow.main_snakefile),
    files=list(map(Path, workflow.config_settings.configfiles)),
    overrides=workflow.config_settings.config,
    config=config,
)
BUILD = Build(INVOCATION, workflow.is_main_process)


wildcard_constraints:
    edition="|".join(map(re.escape, BUILD.configuration.entries)),
    quantity="|".join(QUANTITIES),


def release(name):
    return str(BUILD.outdir / "{edition}" / name)


def outputs(product):
    """A product's files, by their names in release/products.py."""
    return {part: release(file.name) for part, file in PRODUCTS[product].files.items()}


def work(name):
    return str(BUILD.work / "{edition}" / name)


def program(script):
    """The interpreter and the script. Their times are ignored: settings files track versions."""
    return [ancient(sys.executable), ancient(str(WORKFLOW / "scripts" / script))]


def shipped(pattern):
    """Data shipped with geoidforge. Its times are ignored: settings files have its checksum."""
    return ancient(sorted(map(str, WORKFLOW.glob(pattern))))


def plan_of(wildcards):
    return BUILD.plan(wildcards["edition"])


def settings(concern):
    """The settings file of a concern: see pipeline/concerns.py."""
    return lambda wildcards: BUILD.settings_file(wildcards.edition, concern.format(**wildcards))


def users_files(concern):
    """A concern's files. Their times are ignored: its settings file has their checksums."""
    return lambda wildcards: [
        ancient(name) for name in BUILD.users_files(wildcards.edition, concern.format(**wildcards))
    ]


def only_if(condition, path):
    return lambda wildcards: [path.format(**wildcards)] if condition(plan_of(wildcards)) else []


def cost(measure, kind):
    """`kind` is a product, or another job that pipeline/resources.py lists. It may have wildcards."""

    def of_job(wildcards):
        is_other = kind == "synthesize" and wildcards.quantity != "geoid_height"
        key = "synthesize_other" if is_other else kind.format(**wildcards)
        return measure(key, plan_of(wildcards))

    return of_job


def threads_for(kind):
    return cost(costs.threads, kind)


def threads_beside_other_jobs(kind):
    """Take at most half the cores. A cluster may have no limit, and there a job runs alone."""
    cores, wanted = workflow.resource_settings.cores, threads_for(kind)
    if cores is None or not workflow.is_main_process:
        return wanted
    return lambda wildcards: min(wanted(wildcards), max(1, cores // 2))


def needs(kind):
    return {"mem_mb": cost(costs.megabytes, kind), "runtime": cost(costs.minutes, kind)}
