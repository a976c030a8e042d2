# The published tables, and the record of the run.


for analysis in ANALYSES:

    rule:
        name:
            f"parameter_table_{analysis}"
        input:
            table=table_of(analysis),
        output:
            parameters=reported(csv_file("parameters", analysis), "parameters"),
            covariances=reported(csv_file("covariances", analysis), "covariances"),
        log:
            f"{LOGS}/parameter_table_{analysis}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=grows(500),
            runtime=grows(5),
        params:
            digests=run.digests("scripts/parameter_table.py"),
        script:
            "../../scripts/parameter_table.py"


rule table_1:
    input:
        description=f"{WORK}/sample.json",
        table=table_of(LEADING),
    output:
        latex=reported("tables/table1.tex", "table1"),
    log:
        f"{LOGS}/table_1.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        settings=run.pick("bootstraps"),
        digests=run.digests("scripts/table_1.py"),
    script:
        "../../scripts/table_1.py"


rule held_out_table:
    input:
        scores=score_files(BINS),
    output:
        table=reported("tables/held_out.csv", "held_out"),
    log:
        f"{LOGS}/held_out_table.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        digests=run.digests("scripts/held_out_table.py"),
    script:
        "../../scripts/held_out_table.py"


rule literature:
    input:
        lsr=f"{OUT}/lsr.json",
    output:
        **figure("literature"),
        table=reported("tables/literature.csv", "literature", "Solar motion"),
        latex=reported("tables/literature.tex", "literature", "Solar motion"),
    log:
        f"{LOGS}/literature.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        settings=run.pick("style"),
        digests=run.digests("scripts/literature.py", "style"),
    script:
        "../../scripts/literature.py"


rule reproduction_table:
    """For the paper's own stars. On the submitting host, which has the authors' files."""
    input:
        baseline=table_of("baseline"),
        lsr=f"{OUT}/lsr.json",
    output:
        table=reported("tables/reproduction.csv", "reproduction"),
    log:
        f"{LOGS}/reproduction_table.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(800),
        runtime=grows(10),
    params:
        digests=run.digests("scripts/reproduction_table.py"),
    script:
        "../../scripts/reproduction_table.py"


# Written after the first fits, so that it never describes a run that was refused.
for question in QUESTIONS:
    table = "parameters" if question == "solar_motion" else question

    rule:
        name:
            f"provenance{QUESTIONS[question]}"
        input:
            parameters=f"{OUT}/tables/{table}.csv",
        output:
            record=reported(PROVENANCE[question][0], "provenance", "Provenance"),
            configfile=run.settings_file(PROVENANCE[question][1]),
        log:
            f"{LOGS}/provenance{QUESTIONS[question]}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=grows(500),
            runtime=grows(5),
        params:
            recorded=run.pick(*run.settings),
            settings=run.pick(*keys_for(question)),  # another question's do not outdate it
            digests=run.digests("catalog", "ids", "style", *workflow_files()),
        script:
            "../../scripts/provenance.py"
