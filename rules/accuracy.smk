# The model's accuracy (NGA.SIG.0025 5.5), for the report.


rule compare_models:
    """Subtract another edition's geoid."""
    input:
        program=program("compare_models.py"),
        model=MODEL,
        other=other_model("against"),
    output:
        **outputs("difference"),
        statistics=work("difference.json"),
    log:
        work("logs/compare_models.log"),
    resources:
        **needs("difference"),
    message:
        "{wildcards.edition}: comparing it with another model"
    shell:
        "{input.program:q} --model {input.model:q} --other {input.other:q} --map {output.map:q}"
        " --output {output.statistics:q} 2> {log:q}"


rule compare_blocks:
    """Compare the model with observed block means."""
    input:
        program=program("compare_blocks.py"),
        settings=settings("blocks"),
        files=users_files("blocks"),
        model=MODEL,
    output:
        **outputs("block_differences"),
        statistics=work("blocks.json"),
    log:
        work("logs/compare_blocks.log"),
    resources:
        **needs("block_differences"),
    message:
        "{wildcards.edition}: comparing it with observed means"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --table {output.table:q} --output {output.statistics:q} 2> {log:q}"


rule compare_ground:
    """Compare the model with one file of GNSS/levelling or of gravity."""
    input:
        program=program("compare_ground.py"),
        settings=settings("{kind}_{number}"),
        files=users_files("{kind}_{number}"),
        model=OWN_MODEL,
        nodes=only_if(lambda plan: not plan.edition.has_coefficients, GEOID),
        against=other_model("against"),
        extension=other_model("extend_with"),
    output:
        **outputs("ground"),
        record=work("ground/{kind}_{number}.json"),
    log:
        work("logs/compare_ground_{kind}_{number}.log"),
    wildcard_constraints:
        kind="levelling|gravity",
        number=r"\d+",
    resources:
        **needs("ground"),
    params:
        folder=lambda wildcards, output: Path(output.residuals).parent,
    message:
        "{wildcards.edition}: comparing it with {wildcards.kind} data set {wildcards.number}"
    shell:
        "{input.program:q} --settings {input.settings:q} --kind {wildcards.kind}"
        " --number {wildcards.number} --model {input.model:q} --nodes {input.nodes:q}"
        " --against {input.against:q} --extension {input.extension:q} --folder {params.folder:q}"
        " --output {output.record:q} 2> {log:q}"


rule compare_orbits:
    """Find the acceleration of satellites that the model leaves unexplained."""
    input:
        program=program("compare_orbits.py"),
        settings=settings("orbits"),
        files=users_files("orbits"),
        model=MODEL,
        against=other_model("against"),
    output:
        **outputs("orbits"),
        records=work("orbits.json"),
    log:
        work("logs/compare_orbits.log"),
    resources:
        **needs("orbits"),
    message:
        "{wildcards.edition}: comparing it with orbits"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --against {input.against:q} --table {output.table:q} --output {output.records:q}"
        " 2> {log:q}"


rule evaluate_model:
    """Tabulate and plot the errors of commission and omission."""
    input:
        program=program("evaluate_model.py"),
        settings=settings("accuracy"),
        model=MODEL,
        difference=if_made("difference", work("difference.json")),
        blocks=if_made("block_differences", work("blocks.json")),
        ground=ground_records,
        orbits=if_made("orbits", work("orbits.json")),
    output:
        **outputs("accuracy"),
    log:
        work("logs/evaluate_model.log"),
    wildcard_constraints:
        edition=editions_where(lambda keys: not (keys.grid or keys.fit)),
    resources:
        **needs("accuracy"),
    message:
        "{wildcards.edition}: assessing the model's accuracy"
    shell:
        "{input.program:q} --model {input.model:q} --difference {input.difference:q}"
        " --blocks {input.blocks:q} --ground {input.ground:q} --orbits {input.orbits:q}"
        " --summary {output.summary:q} 2> {log:q}"
