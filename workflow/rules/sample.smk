# Catalog -> selected stars -> observations per bin.


rule fetch_archive:
    """On the submitting host, since a cluster's nodes often have no network."""
    output:
        archive=f"{WORK}/lsr_1.sav",
    log:
        f"{LOGS}/fetch_archive.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        digests=run.digests("scripts/fetch_archive.py"),
    script:
        "../../scripts/fetch_archive.py"


rule read_catalog:
    """The catalog's content counts, and not its date. local() keeps a module's prefix off."""
    input:
        catalog=[ancient(local(path)) for path in run.file("catalog")],
        archive=out("work/lsr_1.sav") if run["catalog"] == "hogg2005" else [],
        records=local(run.records),
    output:
        stars=f"{WORK}/catalog.parquet",
    log:
        f"{LOGS}/read_catalog.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600 + min(4 * run.catalog_mb, 4000)),
        runtime=grows(5 + 0.02 * run.catalog_mb),
    params:
        settings=run.pick(*keys_of("read")),
        digests=run.digests("scripts/read_catalog.py", "catalog"),
    script:
        "../../scripts/read_catalog.py"


rule select_stars:
    input:
        catalog=f"{WORK}/catalog.parquet",
    output:
        stars=f"{WORK}/stars.parquet",
        photometry=f"{WORK}/photometry.npz",
        selection=reported("sample/selection.csv", "selection", "Sample"),
    log:
        f"{LOGS}/select_stars.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600, 5),
        runtime=grows(5, 0.01),
    params:
        settings=run.pick(*keys_of("select")),
        digests=run.digests("scripts/select_stars.py", "ids"),
    script:
        "../../scripts/select_stars.py"


rule observe:
    """Velocities with their projections and covariances, sorted into bins."""
    input:
        stars=f"{WORK}/stars.parquet",
    output:
        sample=f"{WORK}/samples/real.npz",
        description=f"{WORK}/sample.json",
    log:
        f"{LOGS}/observe.log",
    conda:
        ENV
    resources:
        mem_mb=grows(600, 5),
        runtime=grows(5, 0.01),
    params:
        settings=run.pick(*keys_of("observe")),
        digests=run.digests("scripts/observe.py"),
    script:
        "../../scripts/observe.py"
