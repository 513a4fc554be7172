# How rules name files, and ask an edition's plan for their inputs, settings and needs.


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


def watched(paths):
    """Snakemake takes braces for wildcards. Such a file is watched through `file_states` alone."""
    return [str(path) for path in paths if "{" not in str(path)]


def planned_files(attribute):
    return lambda wildcards: watched(planned(attribute)(wildcards))


def data_set(wildcards):
    return plan_of(wildcards.edition).data_sets[int(wildcards.number)]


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
