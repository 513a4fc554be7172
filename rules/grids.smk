# Synthesize the geoid once, and write it in each format.


rule synthesize_grid:
    """Compute the nodes, band by band."""
    input:
        script=script("synthesize_grid.py"),
        model=MODEL,
    output:
        nodes=GEOID,
        about=work("geoid_height.json"),
    log:
        work("logs/synthesize_grid.log"),
    threads: workflow.cores
    params:
        edition=settings("spacing"),
        software=software("ducc0"),
    message:
        "{wildcards.edition}: synthesizing the grid"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {output.nodes:q} 2> {log:q}"


rule write_grid:
    """Write the grid in the format of the output's suffix."""
    input:
        script=script("write_grid.py"),
        model=MODEL,
        nodes=GEOID,
        about=work("geoid_height.json"),
    output:
        release("grids/{edition}_geoid_height.{suffix}"),
    log:
        work("logs/write_grid_{suffix}.log"),
    wildcard_constraints:
        suffix="txt|nc|tif|pgm",
    params:
        edition=grid_settings,
        software=grid_software,
    message:
        "{wildcards.edition}: writing the .{wildcards.suffix} grid"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {input.nodes:q}"
        " {output[0]:q} 2> {log:q}"


use rule write_grid as write_gtx with:
    output:
        release("grids/{edition}_geoid_height.{suffix}"),
        release("grids/{edition}_geoid_height.{suffix}.aux.xml"),
    wildcard_constraints:
        suffix="gtx",
