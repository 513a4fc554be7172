# For an edition that names observations: from them to its coefficient file.


rule form_normals:
    """Form the normal equations of one data set."""
    input:
        program=program("form_normals.py"),
        settings=settings("normals_{number}"),
        files=users_files("normals_{number}"),
    output:
        work("normals/{number}.bin"),
    log:
        work("logs/form_normals_{number}.log"),
    wildcard_constraints:
        number=r"\d+",
    resources:
        **needs("estimation"),
    message:
        "{wildcards.edition}: forming the normal equations of data set {wildcards.number}"
    shell:
        "{input.program:q} --settings {input.settings:q} --output {output:q} 2> {log:q}"


rule estimate_model:
    """Solve for the low degrees, and analyse the residual field for the rest."""
    input:
        program=program("estimate_model.py"),
        settings=settings("estimate"),
        files=users_files("estimate"),
        normals=normals,
    output:
        model=work("estimated.txt"),
        account=list(outputs("estimation").values()),
    log:
        work("logs/estimate_model.log"),
    resources:
        **needs("estimation"),
    message:
        "{wildcards.edition}: estimating the model"
    shell:
        "{input.program:q} --settings {input.settings:q} --normals {input.normals:q}"
        " --model {output.model:q} --account {output.account:q} 2> {log:q}"


ruleorder: keep_estimation > estimate_model


rule keep_estimation:
    """Copy the estimation's results from an archive, which lacks the observations to redo it."""
    input:
        settings=settings("archived_estimation"),
        files=users_files("archived_estimation"),
    output:
        **outputs("estimation"),
    log:
        work("logs/keep_estimation.log"),
    wildcard_constraints:
        edition=rebuilt_editions(),
    localrule: True
    params:
        folder=lambda wildcards, output: Path(output.solution).parent,
    message:
        "{wildcards.edition}: copying the account of its estimation"
    shell:
        "cp -- {input.files:q} {params.folder:q} 2> {log:q}"
