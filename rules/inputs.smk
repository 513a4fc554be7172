# From an edition's files to its model, and from that to Appendix B.


rule fetch_files:
    """Download what the cache lacks."""
    input:
        script=script("fetch_files.py"),
    output:
        touch(work("fetched")),
    log:
        work("logs/fetch_files.log"),
    localrule: True
    params:
        edition=settings("download", "coefficients", "correction"),
    message:
        "{wildcards.edition}: looking for its files in the cache"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} 2> {log:q}"


rule derive_correction:
    """Derive the correction from the terrain."""
    input:
        script=script("derive_correction.py"),
        files=planned_files("model_files"),
        estimated=only_if("data_sets", ESTIMATED),
        fetched=only_if("downloads", work("fetched")),
    output:
        DERIVED,
    log:
        work("logs/derive_correction.log"),
    threads: threads_for("derive_correction")
    resources:
        **needs("derive_correction"),
    params:
        edition=settings("coefficients", "download", "terrain", "max_degree", "epoch", *FRAME_KEYS),
        files=planned("file_states"),
        software=software("ducc0", "netCDF4", "rasterio", "scipy"),
    message:
        "{wildcards.edition}: deriving the correction from the terrain"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {output:q} {input.estimated:q} 2> {log:q}"


rule read_model:
    """Parse the input files once, settle the conventions, and convert to the series."""
    input:
        script=script("read_model.py"),
        files=planned_files("model_files"),
        estimated=only_if("data_sets", ESTIMATED),
        derived=only_if("terrain_files", DERIVED),
        fetched=only_if("downloads", work("fetched")),
    output:
        MODEL,
        SERIES,
    log:
        work("logs/read_model.log"),
    threads: threads_for("read_model")
    resources:
        **needs("read_model"),
    params:
        edition=settings(),
        files=planned("file_states"),
        software=software("polars"),
    message:
        "{wildcards.edition}: reading the model"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {output:q} {input.estimated:q}"
        " {input.derived:q} 2> {log:q}"


rule write_coefficients:
    """Write the gravitational coefficients file of Appendix B.2."""
    input:
        script=script("write_coefficients.py"),
        model=MODEL,
    output:
        COEFFICIENTS,
    log:
        work("logs/write_coefficients.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("write_coefficients"),
    params:
        software=software(),
    message:
        "{wildcards.edition}: writing the coefficient file"
    shell:
        "{PYTHON:q} {input.script:q} {input.model:q} {output:q} 2> {log:q}"


rule write_correction:
    """Write the correction coefficients file of Appendix B.3."""
    input:
        script=script("write_correction.py"),
        model=MODEL,
    output:
        CORRECTION,
    log:
        work("logs/write_correction.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("write_coefficients"),
    params:
        software=software(),
    message:
        "{wildcards.edition}: writing the correction file"
    shell:
        "{PYTHON:q} {input.script:q} {input.model:q} {output:q} 2> {log:q}"
