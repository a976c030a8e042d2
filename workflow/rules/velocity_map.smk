# The velocity distribution of the whole sample, as a free mixture.


rule fit_map:
    """Split 0 fits all stars. Each of the others holds a tenth out, and starts afresh."""
    input:
        geometry=rules.observe.output.geometry,
        values=rules.observe.output.values,
    output:
        mixture=f"{WORK}/map/mixture{{split}}.json",
        scores=f"{WORK}/map/scores{{split}}.json",
    log:
        f"{LOGS}/fit_map/{{split}}.log",
    conda:
        ENV
    resources:
        mem_mb=grows(500, 5),
        runtime=grows(10, 0.1 * run["map_components"]),
    params:
        job=run.job(
            "fit_map", *FITTING, "bins", "halo_dispersion", "map_components", "map_regularization"
        ),
    shell:
        "job {params.job} --split {wildcards.split} --geometry {input.geometry:q}"
        " --values {input.values:q} --mixture {output.mixture:q} --scores {output.scores:q}"
        " --log {log:q}"


rule gather_map:
    input:
        fitted=expand(rules.fit_map.output.mixture, split=0),
        scores=expand(rules.fit_map.output.scores, split=range(run["splits"] + 1)),
    output:
        mixture=reported(f"{OUT}/velocity_map_mixture.json", "velocity_map_mixture", "Velocity map"),
        summary=reported(f"{OUT}/velocity_map.json", "velocity_map_scores", "Velocity map"),
        grids=f"{WORK}/map/planes.npz",
    log:
        f"{LOGS}/gather_map.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("gather_map"),
    shell:
        "job {params.job} --fitted {input.fitted:q} --scores {input.scores:q}"
        " --mixture {output.mixture:q} --summary {output.summary:q} --grids {output.grids:q}"
        " --log {log:q}"


rule plot_velocity_map:
    input:
        grids=rules.gather_map.output.grids,
    output:
        **figure("velocity_map", "Velocity map"),
    log:
        f"{LOGS}/plot_velocity_map.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("plot_velocity_map"),
    shell:
        "job {params.job} --grids {input.grids:q} --figure {output.pdf:q} {output.png:q}"
        " --log {log:q}"
