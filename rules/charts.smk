# The three charts of NGA.SIG.0025 5.6, and their contours for a GIS.


rule draw_chart:
    """Contour one region of the geoid."""
    input:
        script=script("draw_chart.py"),
        model=MODEL,
        nodes=GEOID,
    output:
        pdf=release("charts/{edition}_{region}.pdf"),
        png=release("charts/{edition}_{region}.png"),
        raster=release("charts/{edition}_{region}.tif"),
    log:
        work("logs/draw_chart_{region}.log"),
    wildcard_constraints:
        region="north_polar|mid_latitudes|south_polar|local",
    resources:
        **needs("draw_chart"),
    params:
        edition=settings("charts"),
        software=software("contourpy", "matplotlib", "pillow", "pyproj", "rasterio", "shapely"),
    message:
        "{wildcards.edition}: drawing the {wildcards.region} chart"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {input.nodes:q}"
        " {wildcards.region} {output.pdf:q} 2> {log:q}"


rule write_contours:
    """Trace the contours of the whole grid."""
    input:
        script=script("write_contours.py"),
        nodes=GEOID,
    output:
        CONTOURS,
    log:
        work("logs/write_contours.log"),
    resources:
        **needs("draw_chart"),
    params:
        edition=settings("charts"),
        software=software("contourpy", "pyogrio", "shapely"),
    message:
        "{wildcards.edition}: writing the contours"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.nodes:q} {output:q} 2> {log:q}"


rule draw_error_map:
    """Map the spline's error, for the report."""
    input:
        script=script("draw_error_map.py"),
        errors=work("interpolation_error.json"),
    output:
        ERROR_MAP,
    log:
        work("logs/draw_error_map.log"),
    resources:
        **needs("light"),
    params:
        software=software("matplotlib", "pillow"),
    message:
        "{wildcards.edition}: mapping the interpolation error"
    shell:
        "{PYTHON:q} {input.script:q} {input.errors:q} {output:q} 2> {log:q}"
