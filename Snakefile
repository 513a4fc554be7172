# Build and validate geoid releases. `geoidforge build` runs this from any folder.


include: "rules/common.smk"
include: "rules/inputs.smk"
include: "rules/grids.smk"
include: "rules/charts.smk"
include: "rules/validation.smk"


rule all:
    default_target: True
    input:
        [work("passed").format(edition=plan.name) for plan in CHOSEN],
    localrule: True
