# Fits -> parameter tables -> the Sun's motion.


rule gather_fits:
    """A row per bin, with bootstrap errors; and the LSR fit to those rows."""
    input:
        sample=rules.observe.output.sample,
        values=f"{WORK}/values/{{dataset}}.npz",
        fits=fit_files,
    output:
        table=f"{WORK}/tables/{{dataset}}/{{model}}.npz",
        motion=f"{WORK}/lsr/{{dataset}}/{{model}}.json",
    log:
        f"{LOGS}/gather_fits/{{dataset}}_{{model}}.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("gather_fits", "seed"),
    shell:
        "job {params.job} --sample {input.sample:q} --values {input.values:q}"
        " --fits <(printf '%s\\n' {input.fits:q}) --dataset {wildcards.dataset}"
        " --table {output.table:q} --motion {output.motion:q} --log {log:q}"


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
