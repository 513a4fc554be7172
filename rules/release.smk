# The software, the pages and the archive (NGA.SIG.0025 5.7 to 5.9, 6.5.3 and 6.5.6).


rule write_software:
    """Deliver the program with its guides, and compute its test points."""
    input:
        script=script("write_software.py"),
        series=SERIES,
        nodes=GEOID,
    output:
        SOFTWARE,
    log:
        work("logs/write_software.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("light"),
    params:
        suffixes=planned("plain_suffixes"),
        software=software("ducc0", "scipy"),
    message:
        "{wildcards.edition}: writing the software"
    shell:
        "{PYTHON:q} {input.script:q} {input.series:q} {input.nodes:q} {output[0]:q}"
        " {params.suffixes} 2> {log:q}"


rule write_calculator:
    """Write the page that reads the grid in a browser."""
    input:
        script=script("write_calculator.py"),
        nodes=GEOID,
        grids=plain_grids,
    output:
        release("calculator.html"),
    log:
        work("logs/write_calculator.log"),
    resources:
        **needs("light"),
    params:
        edition=settings("marking"),
        software=software("Jinja2"),
    message:
        "{wildcards.edition}: writing the calculator"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.nodes:q} {output:q} {input.grids:q}"
        " 2> {log:q}"


rule write_report:
    """Write the technical report, which also shows what failed."""
    input:
        script=script("write_report.py"),
        model=MODEL,
        nodes=GEOID,
        products=products,
        others=planned_files("other_files"),
    output:
        release("index.html"),
    log:
        work("logs/write_report.log"),
    resources:
        **needs("light"),
    params:
        edition=planned("all_settings"),
        files=planned("other_file_states"),
        software=software(*dependencies()),
    message:
        "{wildcards.edition}: writing the report"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {input.nodes:q} {output:q}"
        " {input.products:q} 2> {log:q}"


rule write_archive:
    """Bag the release that passed the gate, and verify the bag."""
    input:
        script=script("write_archive.py"),
        passed=work("passed"),
        model=MODEL,
        nodes=GEOID,
        report=release("index.html"),
        products=products,
    output:
        temp(work("archive.zip")),
    log:
        work("logs/write_archive.log"),
    threads: threads_for("write_archive")
    resources:
        **needs("write_archive"),
    params:
        edition=planned("all_settings"),
    message:
        "{wildcards.edition}: writing and verifying the archive"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {input.model:q} {input.nodes:q} {output:q}"
        " {input.report:q} {input.products:q} 2> {log:q}"


rule publish_archive:
    """Snakemake deletes an output as its job starts, so the earlier archive goes only now."""
    input:
        work("archive.zip"),
    output:
        ARCHIVE,
    log:
        work("logs/publish_archive.log"),
    localrule: True
    message:
        "{wildcards.edition}: putting the archive in place"
    shell:
        "mv -f -- {input:q} {output:q} 2> {log:q}"
