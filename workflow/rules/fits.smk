# The disk + halo fits. Every data set and model goes through these same rules.


rule cross_validate:
    """The held-out likelihood of each number of disk components, in one bin."""
    input:
        geometry=rules.observe.output.geometry,
        values=rules.observe.output.values,
    output:
        scores=f"{WORK}/scores/bin{{bin}}.npz",
    log:
        f"{LOGS}/cross_validate/bin{{bin}}.log",
    group:
        "cross_validation"
    conda:
        ENV
    resources:
        mem_mb=grows(400, 3 / run["bins"]),
        runtime=grows(1, 0.002 * run["max_k"] ** 2 * run["splits"] / run["bins"]),
    params:
        job=run.job("cross_validate", *FITTING, "max_k", "splits", "halo_dispersion"),
    shell:
        "job {params.job} --bin {wildcards.bin} --geometry {input.geometry:q}"
        " --values {input.values:q} --scores {output.scores:q} --log {log:q}"


rule fit_bootstraps:
    """One block of bootstrap indices in one bin. Index 0 is the bin itself."""
    input:
        geometry=rules.observe.output.geometry,
        values=f"{WORK}/values/{{dataset}}.npz",
        scores=lambda w: score_files([w.bin]) if w.model == "best_k" else [],
    output:
        fits=f"{WORK}/fits/{{dataset}}/{{model}}/bin{{bin}}/{{block}}.npz",
    log:
        f"{LOGS}/fit_bootstraps/{{dataset}}/{{model}}/bin{{bin}}_{{block}}.log",
    group:
        fit_group
    conda:
        ENV
    resources:
        mem_mb=grows(500, 3 / run["bins"]),
        runtime=grows(1, fit_minutes_per_mb),
    params:
        job=fit_job,
    shell:
        "job {params.job}"
        " --dataset {wildcards.dataset} --bin {wildcards.bin} --block {wildcards.block}"
        " --geometry {input.geometry:q} --values {input.values:q} --scores {input.scores:q}"
        " --fits {output.fits:q} --log {log:q}"


rule make_artificial_data:
    input:
        sample=rules.observe.output.sample,
        geometry=rules.observe.output.geometry,
        real=rules.observe.output.values,
        measured=of_analysis("tables", "baseline"),
    output:
        values=f"{WORK}/values/fake{{number,[0-9]+}}.npz",
    log:
        f"{LOGS}/make_artificial_data/{{number}}.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("make_artificial_data", "seed", "halo_dispersion"),
    shell:
        "job {params.job} --number {wildcards.number} --sample {input.sample:q}"
        " --geometry {input.geometry:q} --real {input.real:q} --measured {input.measured:q}"
        " --values {output.values:q} --log {log:q}"
