# Synthesize each quantity once, and write it in each format.


rule synthesize_band:
    """Compute one job's share of a large grid."""
    input:
        program=program("synthesize_band.py"),
        settings=grid_settings,
        model=MODEL,
    output:
        temp(work("bands/{quantity}_{band}_of_{jobs}.f8")),
    log:
        work("logs/synthesize_{quantity}_{band}_of_{jobs}.log"),
    wildcard_constraints:
        band=r"\d+",
        jobs=r"\d+",
    priority: BEFORE_CHARTS
    threads: threads_for("synthesize")
    resources:
        **needs("synthesize"),
    message:
        "{wildcards.edition}: synthesizing band {wildcards.band} of {wildcards.quantity}"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --quantity {wildcards.quantity:q} --band {wildcards.band:q} --jobs {wildcards.jobs:q}"
        " --output {output:q} 2> {log:q}"


rule synthesize_grid:
    """Compute the nodes, or join the bands that other jobs computed."""
    input:
        program=program("synthesize_grid.py"),
        settings=grid_settings,
        model=MODEL,
        bands=bands,
    output:
        work("{quantity}.grid"),
    log:
        work("logs/synthesize_{quantity}.log"),
    priority: BEFORE_CHARTS
    threads: threads_for("synthesize")
    resources:
        **needs("synthesize"),
    message:
        "{wildcards.edition}: synthesizing {wildcards.quantity}"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --quantity {wildcards.quantity:q} --bands {input.bands:q} --output {output:q} 2> {log:q}"


rule write_grid:
    """Write the grid in the format of the output's suffix."""
    input:
        program=program("write_grid.py"),
        settings=settings("format_{suffix}"),
        model=OWN_MODEL,
        nodes=work("{quantity}.grid"),
    output:
        grid=release(GRID_NAME),
    log:
        work("logs/write_{quantity}_{suffix}.log"),
    wildcard_constraints:
        suffix=suffixes(has_side_file=False),
    priority: BEFORE_CHARTS
    resources:
        **needs("grid_{suffix}"),
    message:
        "{wildcards.edition}: writing the .{wildcards.suffix} grid of {wildcards.quantity}"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --output {output.grid:q} 2> {log:q}"


use rule write_grid as write_grid_with_side_file with:
    output:
        grid=release(GRID_NAME),
        side=release(GRID_NAME + SIDE_FILE),
    wildcard_constraints:
        suffix=suffixes(has_side_file=True),


rule write_proj_grid:
    """Write the grid with finer subgrids, for PROJ's bilinear formula.

    It takes at most half the cores, because part of its work runs on one thread.
    """
    input:
        program=program("write_proj_grid.py"),
        settings=settings("format_proj"),
        model=MODEL,
        nodes=GEOID,
    output:
        **outputs("grid_proj"),
    log:
        work("logs/write_proj_grid.log"),
    priority: BEFORE_SHORT_JOBS
    threads: threads_beside_other_jobs("grid_proj")
    resources:
        **needs("grid_proj"),
    message:
        "{wildcards.edition}: writing the grid for PROJ"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --output {output:q} 2> {log:q}"
