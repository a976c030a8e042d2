# Catalog -> selected stars -> observations per color bin.


rule read_catalog:
    input:
        records=run.records,
    output:
        stars=f"{WORK}/catalog.npz",
    log:
        f"{LOGS}/read_catalog.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600 + min(4 * run.catalog_mb, 4000)),
        runtime=grows(5 + 0.02 * run.catalog_mb),
    params:
        job=run.job("read_catalog", "catalog", "columns", "units", also=run.digests["catalog"]),
    shell:
        "job {params.job} --stars {output.stars:q} --log {log:q}"


rule select_stars:
    input:
        catalog=rules.read_catalog.output.stars,
    output:
        stars=f"{WORK}/stars.npz",
        photometry=f"{WORK}/photometry.npz",
        selection=reported(f"{OUT}/sample/selection.csv", "selection", "Sample"),
    log:
        f"{LOGS}/select_stars.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600, 5),
        runtime=grows(5, 0.01),
    params:
        job=run.job(
            "select_stars",
            "cuts",
            "ids",
            "color_system",
            "min_parallax_snr",
            "max_ruwe",
            binned=run["bins"] > 1,
            also=run.digests["ids"],
        ),
    shell:
        "job {params.job} --catalog {input.catalog:q} --stars {output.stars:q}"
        " --photometry {output.photometry:q} --selection {output.selection:q} --log {log:q}"


rule observe:
    """Velocities with their projections and covariances, sorted into bins."""
    input:
        stars=rules.select_stars.output.stars,
    output:
        geometry=f"{WORK}/geometry.npz",
        values=f"{WORK}/values/real.npz",
        sample=f"{WORK}/sample.json",
    log:
        f"{LOGS}/observe.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600, 5),
        runtime=grows(5, 0.01),
    params:
        job=run.job("observe", "bins", "radial_velocities"),
    shell:
        "job {params.job} --stars {input.stars:q} --geometry {output.geometry:q}"
        " --values {output.values:q} --sample {output.sample:q} --log {log:q}"
