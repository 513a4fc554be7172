# Measure the delivered files, run the suites on the measurements, and stop if any check failed.


rule check_model:
    """Read Appendix B back, and check it against the source, the grid and the published cases."""
    input:
        program=program("check_model.py"),
        settings=settings("model_checks"),
        files=users_files("model_checks"),
        printed=shipped("validation/published/*.csv"),
        model=MODEL,
        potential=files_of("coefficients"),
        correction=files_of("correction"),
        netcdf=geoid_grids("nc"),
    output:
        work("measured_model.json"),
    log:
        work("logs/check_model.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_model"),
    message:
        "{wildcards.edition}: checking the coefficient files and the published cases"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --potential {input.potential:q} --correction {input.correction:q}"
        " --netcdf {input.netcdf:q} --printed {input.printed:q} --output {output:q} 2> {log:q}"


rule check_grid:
    """Read the geoid's grid back, and check the spline against synthesis."""
    input:
        program=program("check_grid.py"),
        model=MODEL,
        nodes=GEOID,
        netcdf=geoid_grids("nc"),
        text=geoid_grids("txt"),
    output:
        measured=work("measured_grid.json"),
        errors=work("interpolation_error.json"),
    log:
        work("logs/check_grid.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_grid"),
    message:
        "{wildcards.edition}: checking the grid against synthesis"
    shell:
        "{input.program:q} --model {input.model:q} --nodes {input.nodes:q}"
        " --netcdf {input.netcdf:q} --text {input.text:q} --errors {output.errors:q}"
        " --output {output.measured:q} 2> {log:q}"


rule check_other_grids:
    """Check other formats against the NetCDF, and PROJ and other quantities against synthesis."""
    input:
        program=program("check_other_grids.py"),
        settings=settings("grids"),
        model=MODEL,
        netcdf=geoid_grids("nc"),
        formats=geoid_grids(*(set(OPTIONAL_FORMATS) - {"proj"})),
        proj=geoid_grids("proj"),
        nodes=all_nodes,
        grids=quantity_grids,
    output:
        work("measured_other_grids.json"),
    log:
        work("logs/check_other_grids.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_other_grids"),
    message:
        "{wildcards.edition}: checking the other grids"
    shell:
        "{input.program:q} --model {input.model:q} --netcdf {input.netcdf:q}"
        " --formats {input.formats:q} --nodes {input.nodes:q} --grids {input.grids:q}"
        " --proj {input.proj:q} --output {output:q} 2> {log:q}"


rule check_software:
    """Run the delivered program on the delivered files."""
    input:
        program=program("check_software.py"),
        software=files_of("software"),
        grids=plain_grids,
        potential=files_of("coefficients"),
        correction=files_of("correction"),
    output:
        work("measured_software.json"),
    log:
        work("logs/check_software.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_software"),
    message:
        "{wildcards.edition}: running the delivered software"
    shell:
        "{input.program:q} --files {input.software:q} {input.grids:q} {input.potential:q}"
        " {input.correction:q} --output {output:q} 2> {log:q}"


rule run_suites:
    """This job succeeds whatever the suites find, so that their results are kept."""
    input:
        program=program("run_suites.py"),
        settings=settings("suites"),
        files=users_files("suites"),
        shipped=shipped("validation/suites/**/*.json"),
        measured=measurements,
        fit=FIT,
        ground=ground_records,
    output:
        **outputs("checks"),
    log:
        work("logs/run_suites.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("checks"),
    message:
        "{wildcards.edition}: running the validation suites"
    shell:
        "{input.program:q} --settings {input.settings:q} --edition {wildcards.edition:q}"
        " --measured {input.measured:q} --results {output.results:q} --record {output.record:q}"
        " --junit {output.junit:q} --ground {input.ground:q} --fit {input.fit:q} 2> {log:q}"


rule pass_gate:
    """Stop the build unless every check passed. The report shows a failure too."""
    input:
        program=program("pass_gate.py"),
        results=RESULTS,
        report=REPORT,
    output:
        touch(work("passed")),
    log:
        work("logs/pass_gate.log"),
    localrule: True
    params:
        archive=lambda wildcards: ARCHIVE.format(**wildcards),
    message:
        "{wildcards.edition}: at the gate"
    shell:
        "{input.program:q} --edition {wildcards.edition:q} --results {input.results:q}"
        " --archive {params.archive:q} 2> {log:q}"
