# Synthesize each quantity once, and write it in each format.


rule synthesize_band:
    """Compute one job's share of a large grid."""
    input:
        script=script("synthesize_band.py"),
        model=MODEL,
        series=SERIES,
    output:
        temp(work("bands/{quantity}_{band}.f8")),
    log:
        work("logs/synthesize_{quantity}_{band}.log"),
    wildcard_constraints:
        band=r"\d+",
    threads: threads_for("synthesize")
    resources:
        **needs("synthesize"),
    params:
        edition=synthesis_settings,
        bands=lambda wildcards: len(plan_of(wildcards.edition).bands),
        software=software("ducc0"),
    message:
        "{wildcards.edition}: synthesizing band {wildcards.band} of {wildcards.quantity}"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {input.series:q}"
        " {wildcards.quantity} {output:q} {wildcards.band} {params.bands} 2> {log:q}"


rule synthesize_grid:
    """Compute the nodes, or join the bands that other jobs computed."""
    input:
        script=script("synthesize_grid.py"),
        model=MODEL,
        series=SERIES,
        bands=each("bands", work("bands/{quantity}_{item}.f8")),
    output:
        nodes=work("{quantity}.f8"),
        about=work("{quantity}.json"),
    log:
        work("logs/synthesize_{quantity}.log"),
    threads: threads_for("synthesize")
    resources:
        **needs("synthesize"),
    params:
        edition=synthesis_settings,
        software=software("ducc0"),
    message:
        "{wildcards.edition}: synthesizing {wildcards.quantity}"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {input.series:q}"
        " {wildcards.quantity} {output.nodes:q} {input.bands:q} 2> {log:q}"


rule write_grid:
    """Write the grid in the format of the output's suffix."""
    input:
        script=script("write_grid.py"),
        series=SERIES,
        nodes=work("{quantity}.f8"),
        about=work("{quantity}.json"),
    output:
        release("grids/{edition}_{quantity}.{suffix}"),
    log:
        work("logs/write_{quantity}_{suffix}.log"),
    wildcard_constraints:
        suffix="txt|nc|tif|pgm",
    priority: BEFORE_CHARTS
    resources:
        **needs("write_grid"),
    params:
        edition=grid_settings,
        software=grid_software,
    message:
        "{wildcards.edition}: writing the .{wildcards.suffix} grid of {wildcards.quantity}"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.series:q} {input.nodes:q}"
        " {output[0]:q} 2> {log:q}"


use rule write_grid as write_gtx with:
    output:
        release("grids/{edition}_{quantity}.{suffix}"),
        release("grids/{edition}_{quantity}.{suffix}.aux.xml"),
    wildcard_constraints:
        suffix="gtx",
