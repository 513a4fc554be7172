# The files of a build.

# The checks form a chain, and the charts can fill the core that its last link leaves idle.
BEFORE_CHARTS = 1

MODEL = work("model.bin")
ESTIMATED = work("estimated.txt")
DERIVED = work("correction_from_terrain.txt")
ESTIMATION_FILES = [release("validation/solution.json"), release("validation/correlations.csv")]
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
        *ESTIMATION_FILES * bool(plan.data_sets),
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
