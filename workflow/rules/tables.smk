# The published tables, and the record of the run.


for analysis in ANALYSES:

    rule:
        name:
            f"parameter_table_{analysis}"
        input:
            table=of_analysis("tables", analysis),
        output:
            parameters=reported(f"{OUT}/tables/parameters{suffix(analysis)}.csv", "parameters"),
            covariances=reported(f"{OUT}/tables/covariances{suffix(analysis)}.csv", "covariances"),
        log:
            f"{LOGS}/parameter_table_{analysis}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=grows(500),
            runtime=grows(5),
        params:
            job=run.job("parameter_table"),
        shell:
            "job {params.job} --table {input.table:q} --parameters {output.parameters:q}"
            " --covariances {output.covariances:q} --log {log:q}"


rule table_1:
    input:
        sample=rules.observe.output.sample,
        table=of_analysis("tables", "baseline"),
    output:
        latex=reported(f"{OUT}/tables/table1.tex", "table1"),
    log:
        f"{LOGS}/table_1.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("table_1", "bootstraps"),
    shell:
        "job {params.job} --sample {input.sample:q} --table {input.table:q}"
        " --latex {output.latex:q} --log {log:q}"


rule held_out_table:
    input:
        scores=score_files(range(run["bins"])),
    output:
        table=reported(f"{OUT}/tables/held_out.csv", "held_out"),
    log:
        f"{LOGS}/held_out_table.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("held_out_table"),
    shell:
        "job {params.job} --scores {input.scores:q} --table {output.table:q} --log {log:q}"


rule literature:
    input:
        lsr=rules.gather_lsr.output.lsr,
    output:
        **figure("literature", "Solar motion"),
        table=reported(f"{OUT}/tables/literature.csv", "literature", "Solar motion"),
        latex=reported(f"{OUT}/tables/literature.tex", "literature", "Solar motion"),
    log:
        f"{LOGS}/literature.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("literature"),
    shell:
        "job {params.job} --lsr {input.lsr:q} --table {output.table:q} --latex {output.latex:q}"
        " --figure {output.pdf:q} {output.png:q} --log {log:q}"


rule reproduction_table:
    """For the paper's own stars: its printed values, its archive's and ours."""
    input:
        baseline=of_analysis("tables", "baseline"),
        lsr=rules.gather_lsr.output.lsr,
    output:
        table=reported(f"{OUT}/tables/reproduction.csv", "reproduction"),
    log:
        f"{LOGS}/reproduction_table.log",
    conda:
        ENV
    resources:
        mem_mb=grows(800),
        runtime=grows(10),
    params:
        job=run.job("reproduction_table"),
    shell:
        "job {params.job} --baseline {input.baseline:q} --lsr {input.lsr:q}"
        " --table {output.table:q} --log {log:q}"


rule provenance:
    """Written after the first fits, so that it never describes a run that was refused."""
    input:
        parameters=f"{OUT}/tables/parameters.csv",
    output:
        record=reported(f"{OUT}/provenance.json", "provenance", "Provenance"),
        configfile=f"{OUT}/settings.yaml",
    log:
        f"{LOGS}/provenance.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("provenance", settings=run.settings, digest=run.whole_code(), also=run.digests),
    shell:
        "job {params.job} --parameters {input.parameters:q} --record {output.record:q}"
        " --configfile {output.configfile:q} --log {log:q}"
