# A geoid without coefficients: a grid as it is given, or one that is fitted to bench marks.
# From its nodes on, it is released by the same rules as a model's.


ruleorder: read_grid > synthesize_grid
ruleorder: fit_geoid > synthesize_grid


rule read_grid:
    """Read the user's grid, and give it the edition's name, method, frame and height system."""
    input:
        program=program("read_grid.py"),
        settings=settings("source"),
        files=users_files("source"),
    output:
        GEOID,
    log:
        work("logs/read_grid.log"),
    wildcard_constraints:
        edition=editions_where(lambda keys: keys.grid and not keys.fit),
    resources:
        **needs("read_grid"),
    message:
        "{wildcards.edition}: reading the grid"
    shell:
        "{input.program:q} --settings {input.settings:q} --output {output:q} 2> {log:q}"


rule fit_geoid:
    """Fit the base to the bench marks by least-squares collocation, and cross-validate it."""
    input:
        program=program("fit_geoid.py"),
        settings=settings("source"),
        files=users_files("source"),
        model=ANY_MODEL,
    output:
        **outputs("fit"),
        nodes=GEOID,
        errors=work("standard_error.nodes"),
    log:
        work("logs/fit_geoid.log"),
    wildcard_constraints:
        edition=editions_where(lambda keys: keys.fit),
    resources:
        **needs("fit"),
    message:
        "{wildcards.edition}: fitting the geoid to the bench marks"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {output.nodes:q} --errors {output.errors:q} --record {output.record:q}"
        " --marks {output.marks:q} --maps {output.marks_map:q} {output.surface_map:q}"
        " {output.error_map:q} 2> {log:q}"


rule write_standard_error:
    """Write the grid of the fitted geoid's standard error."""
    input:
        program=program("write_standard_error.py"),
        settings=settings("format_tif"),
        errors=work("standard_error.nodes"),
    output:
        **outputs("standard_error"),
    log:
        work("logs/write_standard_error.log"),
    resources:
        **needs("standard_error"),
    message:
        "{wildcards.edition}: writing the standard error"
    shell:
        "{input.program:q} --settings {input.settings:q} --errors {input.errors:q}"
        " --outputs {output:q} 2> {log:q}"


rule check_formats:
    """Read every format back, and check it and PROJ itself against the source."""
    input:
        program=program("check_formats.py"),
        settings=settings("source"),
        checks=settings("model_checks"),
        files=users_files("source"),
        published=users_files("model_checks"),
        nodes=GEOID,
        grids=geoid_grids(*GRID_FORMATS),
    output:
        work("measured_formats.json"),
    log:
        work("logs/check_formats.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_formats"),
    message:
        "{wildcards.edition}: checking each format against the source"
    shell:
        "{input.program:q} --settings {input.settings:q} --checks {input.checks:q}"
        " --nodes {input.nodes:q} --grids {input.grids:q} --output {output:q} 2> {log:q}"


rule evaluate_grid:
    """Gather the evidence of the geoid's accuracy: its fit, and any independent bench marks."""
    input:
        program=program("evaluate_grid.py"),
        settings=settings("accuracy"),
        nodes=GEOID,
        fit=FIT,
        ground=ground_records,
    output:
        outputs("accuracy")["summary"],
    log:
        work("logs/evaluate_grid.log"),
    wildcard_constraints:
        edition=editions_where(lambda keys: keys.grid or keys.fit),
    localrule: True
    message:
        "{wildcards.edition}: gathering the evidence of its accuracy"
    shell:
        "{input.program:q} --nodes {input.nodes:q} --fit {input.fit:q}"
        " --ground {input.ground:q} --output {output:q} 2> {log:q}"
