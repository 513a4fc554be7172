# Build and validate geoid releases. `geoidforge build` runs this from any folder.


include: "rules/common.smk"
include: "rules/products.smk"
include: "rules/estimation.smk"
include: "rules/inputs.smk"
include: "rules/grids.smk"
include: "rules/national.smk"
include: "rules/charts.smk"
include: "rules/accuracy.smk"
include: "rules/extras.smk"
include: "rules/validation.smk"
include: "rules/release.smk"


# It is the default as the first rule here, so a workflow that imports this one keeps its own.
rule all:
    input:
        [path for edition in BUILD.names for path in whole_release(edition)],
    localrule: True
