# For an edition that names observations: from them to its coefficient file.


rule form_normals:
    """Form the normal equations of one data set."""
    input:
        script=script("form_normals.py"),
        data=lambda wildcards: watched([data_set(wildcards)[1]]),
    output:
        work("normals/{number}.bin"),
    log:
        work("logs/form_normals_{number}.log"),
    wildcard_constraints:
        number=r"\d+",
    resources:
        **needs("estimate"),
    params:
        edition=lambda wildcards: plan_of(wildcards.edition).data_set_settings(
            int(wildcards.number)
        ),
        kind=lambda wildcards: data_set(wildcards)[0],
        file=lambda wildcards: file_states([data_set(wildcards)[1]]),
        software=software("scipy"),
    message:
        "{wildcards.edition}: forming the normal equations of a data set ({params.kind})"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {params.kind} {output:q} 2> {log:q}"


rule estimate_model:
    """Solve for the low degrees, and analyse the residual field for the rest."""
    input:
        script=script("estimate_model.py"),
        normals=each("data_set_numbers", work("normals/{item}.bin")),
    output:
        ESTIMATED,
        *ESTIMATION_FILES,
    log:
        work("logs/estimate_model.log"),
    resources:
        **needs("estimate"),
    params:
        edition=settings("observations", "max_degree", *FRAME_KEYS),
        software=software("ducc0", "scipy"),
    message:
        "{wildcards.edition}: estimating the model"
    shell:
        "{PYTHON:q} {input.script:q} {params.edition:q} {output:q} {input.normals:q} 2> {log:q}"
