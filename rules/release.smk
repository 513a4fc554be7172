# The software, the pages and the archive (NGA.SIG.0025 5.7 to 5.9, 6.5.3 and 6.5.6).


rule write_software:
    """Deliver the programs with their test points."""
    input:
        program=program("write_software.py"),
        settings=settings("software"),
        model=OWN_MODEL,
        nodes=GEOID,
    output:
        **outputs("software"),
    log:
        work("logs/write_software.log"),
    priority: BEFORE_CHARTS
    resources:
        **needs("software"),
    message:
        "{wildcards.edition}: writing the software"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --program {output.program:q} 2> {log:q}"


rule write_pages:
    """Write the calculator and the software's guides. They wait for the checks, to state a failure."""
    input:
        program=program("write_pages.py"),
        settings=settings("software"),
        model=OWN_MODEL,
        nodes=GEOID,
        grids=geoid_grids("txt", "gtx"),
        accuracy=outputs("accuracy")["summary"],
        results=RESULTS,
    output:
        **outputs("calculator"),
        **outputs("guides"),
    log:
        work("logs/write_pages.log"),
    resources:
        **needs("guides"),
    message:
        "{wildcards.edition}: writing the calculator and the software's guides"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --grids {input.grids:q} --accuracy {input.accuracy:q}"
        " --results {input.results:q} --calculator {output.page:q} --guide {output.user_page:q}"
        " 2> {log:q}"


rule write_records:
    """Say how to cite the release, and judge each requirement of NGA.SIG.0025."""
    input:
        program=program("write_records.py"),
        settings=settings("release"),
        files=users_files("release"),
        accounts=shipped("config/accounts/*.md"),
        model=ANY_MODEL,
        nodes=GEOID,
        evidence=files_of("checks", "accuracy", "chart", "estimation"),
    output:
        **outputs("citation"),
        **outputs("conformance"),
    log:
        work("logs/write_records.log"),
    resources:
        **needs("conformance"),
    message:
        "{wildcards.edition}: writing the citation and judging the requirements"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --evidence {input.evidence:q} --citation {output.file:q}"
        " --conformance {output.table:q} 2> {log:q}"


rule withdraw_report:
    """Remove the earlier report as soon as the new inputs are known to be readable.

    Otherwise a build that is interrupted would leave new, unchecked files beside a report which
    says that the checks passed.
    """
    input:
        settings=settings("release"),
        model=OWN_MODEL,
        nodes=only_if(lambda plan: not plan.edition.has_coefficients, GEOID),
    output:
        touch(work("report_withdrawn")),
    log:
        work("logs/withdraw_report.log"),
    priority: BEFORE_ALL
    localrule: True
    params:
        report=REPORT,
    message:
        "{wildcards.edition}: removing any earlier report"
    shell:
        "rm -f -- {params.report:q} 2> {log:q}"


rule write_report:
    """Write the technical report, which also shows what failed."""
    input:
        program=program("write_report.py"),
        settings=settings("release"),
        files=users_files("release"),
        accounts=shipped("config/accounts/*.md"),
        model=ANY_MODEL,
        nodes=GEOID,
        products=products,
        withdrawn=work("report_withdrawn"),
    output:
        report(REPORT, category="{edition}"),
    log:
        work("logs/write_report.log"),
    resources:
        **needs("report"),
    message:
        "{wildcards.edition}: writing the report"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --nodes {input.nodes:q} --products {input.products:q} --output {output:q} 2> {log:q}"


rule write_archive:
    """Bag the release that passed the gate, and verify the bag."""
    input:
        program=program("write_archive.py"),
        settings=settings("release"),
        files=users_files("release"),
        passed=work("passed"),
        model=ANY_MODEL,
        against=other_model("against"),
        extension=other_model("extend_with"),
        nodes=GEOID,
        report=REPORT,
        products=products,
    output:
        archive=temp(work("archive.zip")),
        checksum=temp(work("archive.sha256")),
        baseline=temp(work("baseline.json")),
    log:
        work("logs/write_archive.log"),
    threads: threads_for("write_archive")
    resources:
        **needs("write_archive"),
    message:
        "{wildcards.edition}: writing and verifying the archive"
    shell:
        "{input.program:q} --settings {input.settings:q} --model {input.model:q}"
        " --against {input.against:q} --extension {input.extension:q}"
        " --nodes {input.nodes:q} --report {input.report:q} --products {input.products:q}"
        " --output {output.archive:q} --checksum {output.checksum:q}"
        " --baseline {output.baseline:q} 2> {log:q}"


rule publish_archive:
    """Move the archive, its checksum and its baseline into place together.

    This is a rule of its own because Snakemake deletes a job's outputs when the job starts. So the
    earlier three are kept until the new ones are complete.
    """
    input:
        archive=work("archive.zip"),
        checksum=work("archive.sha256"),
        baseline=work("baseline.json"),
    output:
        archive=ARCHIVE,
        checksum=CHECKSUM,
        baseline=BASELINE,
    log:
        work("logs/publish_archive.log"),
    localrule: True
    message:
        "{wildcards.edition}: putting the archive in place"
    shell:
        "(mv -f -- {input.archive:q} {output.archive:q}"
        " && mv -f -- {input.checksum:q} {output.checksum:q}"
        " && mv -f -- {input.baseline:q} {output.baseline:q}) 2> {log:q}"


rule remove_outdated:
    """Remove products left by other settings, which could be mistaken for current ones."""
    input:
        program=program("remove_outdated.py"),
    output:
        temp(touch(work("removed_outdated"))),
    log:
        work("logs/remove_outdated.log"),
    priority: BEFORE_ALL
    localrule: True
    params:
        files=outdated_products,
    message:
        "{wildcards.edition}: removing outdated products"
    shell:
        "{input.program:q} --files {params.files:q} 2> {log:q}"
