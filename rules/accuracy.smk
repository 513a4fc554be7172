# The model's accuracy (NGA.SIG.0025 5.5), for the report and the gate.

# An output cannot depend on a wildcard, so each set of files that an edition may want has a rule.
for compares in (False, True):
    for observes in (False, True):

        rule:
            name:
                "evaluate_model" + "_against_other" * compares + "_with_observations" * observes
            input:
                script=script("evaluate_model.py"),
                model=MODEL,
                other=other_model,
                observed=planned_files("observed_files"),
            output:
                work("measured_accuracy.json"),
                [release(f"validation/{name}") for name in evaluation_files(compares, observes)],
            log:
                work("logs/evaluate_model.log"),
            wildcard_constraints:
                edition=editions_that(compares, observes),
            priority: BEFORE_CHARTS
            resources:
                **needs("evaluate_model"),
            params:
                edition=settings("evaluation"),
                files=planned("observed_file_states"),
                software=software("ducc0", "matplotlib", "pillow", "scipy"),
            message:
                "{wildcards.edition}: assessing the model's accuracy"
            shell:
                "{PYTHON:q} {input.script:q} {params.edition:q} {output[0]:q} {output[1]:q}"
                " {input.model:q} {input.other:q} 2> {log:q}"
