# Build and validate geoid releases. `geoidforge build` runs this from any folder.


include: "rules/common.smk"
include: "rules/products.smk"
include: "rules/estimation.smk"
include: "rules/inputs.smk"
include: "rules/grids.smk"
include: "rules/charts.smk"
include: "rules/accuracy.smk"
include: "rules/validation.smk"
include: "rules/release.smk"


rule all:
    default_target: True
    input:
        [path for edition in BUILD.names for path in whole_release(edition)],
    localrule: True
