# The three charts of NGA.SIG.0025 5.6, and their contours for a GIS.


rule draw_chart:
    """Contour one region of the geoid."""
    input:
        program=program("draw_chart.py"),
        settings=settings("charts"),
        model=OWN_MODEL,
        nodes=GEOID,
    output:
        **outputs("chart"),
    log:
        work("logs/draw_chart_{region}.log"),
    wildcard_constraints:
        region="|".join(REGIONS),
    resources:
        **needs("chart"),
    message:
        "{wildcards.edition}: drawing the {wildcards.region} chart"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --region {wildcards.region:q} --pdf {output.pdf:q} 2> {log:q}"


rule write_contours:
    """Trace the contours of the whole grid."""
    input:
        program=program("write_contours.py"),
        settings=settings("contours"),
        nodes=GEOID,
    output:
        **outputs("contours"),
    log:
        work("logs/write_contours.log"),
    resources:
        **needs("contours"),
    message:
        "{wildcards.edition}: writing the contours"
    shell:
        "{input.program:q} --settings {input.settings:q} --nodes {input.nodes:q}"
        " --output {output:q} 2> {log:q}"


rule draw_error_map:
    """Map the spline's error, for the report."""
    input:
        program=program("draw_error_map.py"),
        errors=work("interpolation_error.json"),
    output:
        **outputs("error_map"),
    log:
        work("logs/draw_error_map.log"),
    resources:
        **needs("error_map"),
    message:
        "{wildcards.edition}: mapping the interpolation error"
    shell:
        "{input.program:q} --errors {input.errors:q} --output {output:q} 2> {log:q}"
