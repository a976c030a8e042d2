# Parameter tables -> the Sun's motion.


rule fit_lsr:
    input:
        sample=rules.observe.output.sample,
        table=rules.gather_fits.output.table,
    output:
        motion=f"{WORK}/lsr/{{dataset}}/{{model}}.json",
    log:
        f"{LOGS}/fit_lsr/{{dataset}}_{{model}}.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("fit_lsr", "seed"),
    shell:
        "job {params.job} --dataset {wildcards.dataset} --sample {input.sample:q}"
        " --table {input.table:q} --motion {output.motion:q} --log {log:q}"


rule gather_lsr:
    input:
        sample=rules.observe.output.sample,
        tables=[of_analysis("tables", name) for name in analyses()],
        motions=[of_analysis("lsr", name) for name in analyses() if run["bins"] > 1],
        scores=score_files(range(run["bins"])),
    output:
        lsr=reported(f"{OUT}/lsr.json", "lsr", "Solar motion"),
    log:
        f"{LOGS}/gather_lsr.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("gather_lsr", "bootstraps", analyses=analyses()),
    shell:
        "job {params.job} --sample {input.sample:q} --tables {input.tables:q}"
        " --motions {input.motions:q} --scores {input.scores:q} --lsr {output.lsr:q}"
        " --log {log:q}"
