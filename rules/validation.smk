# Measure the delivered files, judge the measurements, and stop if any check failed.


rule check_coefficients:
    """Read Appendix B back, and hold it against the source, the grid and the published values."""
    input:
        script=script("check_coefficients.py"),
        model=MODEL,
        series=SERIES,
        grid=NETCDF_GRID,
        coefficients=COEFFICIENTS,
        correction=only_if("has_correction", CORRECTION),
        published=planned_files("published_files"),
    output:
        work("measured_coefficients.json"),
    log:
        work("logs/check_coefficients.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_coefficients"),
    params:
        edition=settings("published", "max_degree", "normal_field", "correction"),
        files=planned("file_states"),
        software=software("ducc0", "netCDF4", "polars"),
    message:
        "{wildcards.edition}: checking the coefficient files"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {output:q} {input.model:q}"
        " {input.series:q} {input.grid:q} {input.coefficients:q} {input.correction:q} 2> {log:q}"


rule check_grid:
    """Read the grids back, and hold the spline against synthesis."""
    input:
        script=script("check_grid.py"),
        series=SERIES,
        nodes=GEOID,
        ascii=ASCII_GRID,
        netcdf=NETCDF_GRID,
    output:
        measured=work("measured_grid.json"),
        errors=work("interpolation_error.json"),
    log:
        work("logs/check_grid.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_grid"),
    params:
        software=software("ducc0", "netCDF4", "polars", "scipy"),
    message:
        "{wildcards.edition}: checking the grid against synthesis"
    shell:
        "{PYTHON:q} {input.script:q} {output.measured:q} {input.series:q} {input.nodes:q}"
        " {input.netcdf:q} {input.ascii:q} 2> {log:q}"


rule check_formats:
    """Read the other grid formats back, and hold them against the NetCDF."""
    input:
        script=script("check_formats.py"),
        netcdf=NETCDF_GRID,
        others=OTHER_GRIDS,
    output:
        work("measured_formats.json"),
    log:
        work("logs/check_formats.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_formats"),
    params:
        software=software("netCDF4", "rasterio"),
    message:
        "{wildcards.edition}: checking the other grid formats"
    shell:
        "{PYTHON:q} {input.script:q} {output:q} {input.netcdf:q} {input.others:q} 2> {log:q}"


rule check_quantities:
    """Read the grids of other quantities back, and hold them against the plain sum."""
    input:
        script=script("check_quantities.py"),
        model=MODEL,
        nodes=each("quantities", work("{item}.f8")),
        grids=quantity_grids,
    output:
        work("measured_quantities.json"),
    log:
        work("logs/check_quantities.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_quantities"),
    params:
        software=software("netCDF4", "polars"),
    message:
        "{wildcards.edition}: checking the other quantities"
    shell:
        "{PYTHON:q} {input.script:q} {output:q} {input.model:q} {input.grids:q} 2> {log:q}"


rule check_documents:
    """Run the test cases that TR 8350.2 and Macomber print."""
    input:
        script=script("check_documents.py"),
        model=MODEL,
        cases=shipped("validation/published/*.csv"),
    output:
        work("measured_documents.json"),
    log:
        work("logs/check_documents.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("light"),
    params:
        edition=settings("published", "max_degree", "normal_field"),
        software=software("ducc0", "pyproj", "shapely"),
    message:
        "{wildcards.edition}: running the test cases of WGS 84"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {output:q} {input.model:q} 2> {log:q}"


rule check_software:
    """Run the delivered program on the delivered files."""
    input:
        script=script("check_software.py"),
        software=SOFTWARE,
        grids=plain_grids,
        coefficients=COEFFICIENTS,
        correction=only_if("has_correction", CORRECTION),
    output:
        work("measured_software.json"),
    log:
        work("logs/check_software.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("check_software"),
    params:
        software=software(),
    message:
        "{wildcards.edition}: running the delivered software"
    shell:
        "{PYTHON:q} {input.script:q} {output:q} {input.software[0]:q} 2> {log:q}"


rule judge_measurements:
    """Run the suites. This job succeeds whatever they find, so that its results are kept."""
    input:
        script=script("judge_measurements.py"),
        measured=[
            work(f"measured_{part}.json")
            for part in (
                "coefficients",
                "grid",
                "formats",
                "documents",
                "software",
                "quantities",
                "accuracy",
            )
        ],
        suites=shipped("validation/suites/*.json"),
    output:
        RESULTS,
    log:
        work("logs/judge_measurements.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("judge_measurements"),
    params:
        software=software("great-expectations"),
    message:
        "{wildcards.edition}: running the validation suites"
    shell:
        "{PYTHON:q} {input.script:q} {wildcards.edition:q} {output:q} {input.measured:q} 2> {log:q}"


rule pass_gate:
    """Stop the build unless every check passed."""
    input:
        script=script("pass_gate.py"),
        results=RESULTS,
        report=release("index.html"),
    output:
        touch(work("passed")),
    log:
        work("logs/pass_gate.log"),
    localrule: True
    params:
        archive=lambda wildcards: ARCHIVE.format(**wildcards),
        software=software(),
    message:
        "{wildcards.edition}: at the gate"
    shell:
        "{PYTHON:q} {input.script:q} {wildcards.edition:q} {input.results:q} {params.archive:q}"
        " 2> {log:q}"
