# What each bin's best model says about single stars.


rule star_table:
    input:
        stars=rules.select_stars.output.stars,
        geometry=rules.observe.output.geometry,
        values=rules.observe.output.values,
        best=of_analysis("tables", "best_k"),
    output:
        table=f"{OUT}/tables/stars.csv",
        check=f"{WORK}/radial_velocities.npz",
        coverage=reported(f"{OUT}/radial_velocities.json", "radial_velocity_coverage", "Stars"),
    log:
        f"{LOGS}/star_table.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600, 2),
        runtime=grows(5, 0.03),
    params:
        job=run.job("star_table", "halo_dispersion", "tolerance", "max_iterations"),
    shell:
        "job {params.job} --stars {input.stars:q} --geometry {input.geometry:q}"
        " --values {input.values:q} --best {input.best:q} --table {output.table:q}"
        " --check {output.check:q} --coverage {output.coverage:q} --log {log:q}"
