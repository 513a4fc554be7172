# The files of a build.

# Checks run first: they depend on each other, so they are the longest path.
BEFORE_CHARTS = 1
# Start a long job with several cores early. Otherwise it would wait for the short jobs, and its
# check would then run alone.
BEFORE_SHORT_JOBS = 2
BEFORE_ALL = 3

MODEL = work("model.bin")
# A grid's release has no model. A fit's release reads one only as its base.
OWN_MODEL = only_if(lambda plan: plan.edition.has_coefficients, MODEL)
ANY_MODEL = only_if(lambda plan: plan.edition.model_edition, MODEL)
GEOID = work("geoid_height.grid")
FETCHED = only_if(lambda plan: plan.edition.downloads, work("fetched"))
ESTIMATED = only_if(lambda plan: plan.data_sets, work("estimated.txt"))
DERIVED = only_if(
    lambda plan: isinstance(plan.edition.model_edition.correction, FromTerrain),
    work("correction_from_terrain.txt"),
)
FIT = only_if(lambda plan: plan.edition.settings.fit, outputs("fit")["record"])
RESULTS = outputs("checks")["results"]
REPORT = outputs("report")["page"]
ARCHIVE = str(BUILD.outdir / "{edition}.zip")
CHECKSUM = str(BUILD.outdir / CHECKSUM_NAME)
BASELINE = str(BUILD.outdir / BASELINE_NAME)


def release_files(wildcards):
    plan = plan_of(wildcards)
    return plan.contents.files(BUILD.outdir / plan.name)


def files_of(*keys):
    """The files of those of these products that the release has."""
    return lambda wildcards: [
        str(file.path) for file in release_files(wildcards) if file.product in keys
    ]


def if_made(product, path):
    return only_if(lambda plan: product in plan.contents.products, path)


def suffixes(has_side_file):
    return "|".join(
        end for end, kind in GRID_FORMATS.items() if kind.has_side_file == has_side_file
    )


def grids_of(wildcards, quantity, formats, parts=("grid",)):
    wanted = [suffix for suffix in plan_of(wildcards).contents.grids[quantity] if suffix in formats]
    patterns = [outputs(f"grid_{suffix}")[part] for suffix in wanted for part in parts]
    return [each.format(edition=wildcards.edition, quantity=quantity) for each in patterns]


def geoid_grids(*formats):
    """The geoid's grids in those of these formats that the release has."""
    return lambda wildcards: grids_of(wildcards, "geoid_height", formats)


def plain_grids(wildcards):
    """What the delivered program reads: a model's Appendix C, or else GTX with its side file."""
    if plan_of(wildcards).has_ascii and plan_of(wildcards).edition.has_coefficients:
        return grids_of(wildcards, "geoid_height", ["txt"])
    return grids_of(wildcards, "geoid_height", ["gtx"], parts=("grid", "side"))


def quantity_grids(wildcards):
    names = plan_of(wildcards).quantities
    return [path for name in names for path in grids_of(wildcards, name, GRID_FORMATS)]


def all_nodes(wildcards):
    return expand(work("{name}.grid"), name=plan_of(wildcards).contents.grids, **wildcards)


def grid_settings(wildcards):
    concern = "geoid" if wildcards.quantity == "geoid_height" else "quantities"
    return BUILD.settings_file(wildcards.edition, concern)


def bands(wildcards):
    count = plan_of(wildcards).band_count
    pattern = work("bands/{quantity}_{band}_of_{jobs}.f8")
    return expand(pattern, band=range(count), jobs=count, **wildcards)


def normals(wildcards):
    numbers = range(len(plan_of(wildcards).data_sets))
    return expand(work("normals/{number}.bin"), number=numbers, **wildcards)


def other_model(key):
    """The model of the edition that a key of `evaluation` names, if it names one."""

    def of_job(wildcards):
        name = plan_of(wildcards).edition.settings.evaluation.editions.get(key)
        return [MODEL.format(edition=BUILD.plan(name).name)] if name else []

    return of_job


def ground_records(wildcards):
    return [
        work(f"ground/{kind}_{number}.json").format(**wildcards)
        for kind, number in plan_of(wildcards).contents.ground
    ]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def rebuilt_editions():
    plans = map(BUILD.plan, BUILD.names)
    return one_of(plan.name for plan in plans if isinstance(plan.edition.coefficients, FromArchive))


def editions_where(condition):
    """`condition` takes the keys that the user gave an edition."""
    entries = BUILD.configuration.entries
    return one_of(name for name, entry in entries.items() if condition(entry.given))


def measurements(wildcards):
    has_coefficients = plan_of(wildcards).edition.has_coefficients
    parts = ("model", "grid", "other_grids") if has_coefficients else ("formats",)
    return expand(work("measured_{part}.json"), part=[*parts, "software"], **wildcards)


def extra_names():
    """Match only the configured extras. Other files in that folder are the user's own."""
    names = {name for plan in map(BUILD.plan, BUILD.names) for name in plan.extras}
    for entry in BUILD.configuration.entries.values():
        names |= {path.name for path in entry.given.extra_files}
    return one_of(sorted(names))


def extra_record(folder):
    return work(Path(folder, "{extra}"))


def extra_source(wildcards):
    return str(plan_of(wildcards).extras[wildcards.extra])


def extra_as_input(wildcards):
    """Omit a path with braces, which Snakemake reads as wildcards. Its stamp tracks changes."""
    source = extra_source(wildcards)
    return [] if "{" in source else [source]


def products(wildcards):
    """Every file of a release but its report."""
    return [str(file.path) for file in release_files(wildcards) if file.product != "report"]


def outdated_products(wildcards):
    plan = plan_of(wildcards)
    ours = plan.contents.outdated(BUILD.outdir / plan.name)
    return list(map(str, ours + Extras(plan, BUILD.outdir).outdated()))


def whole_release(edition):
    """List every file, because otherwise Snakemake would not notice that one was deleted."""
    last = [REPORT, work("passed"), ARCHIVE, CHECKSUM, BASELINE]
    if BUILD.plan(edition).edition.has_coefficients:
        last.append(MODEL)
    if outdated_products({"edition": edition}):
        last.append(work("removed_outdated"))
    return products({"edition": edition}) + [path.format(edition=edition) for path in last]
