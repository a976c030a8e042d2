# Velocity ellipsoids in any cells. How many cells there are is known only once the stars are read.

CELLS = work_of("ellipsoids")


checkpoint sort_into_cells:
    """Apply the cuts, find each star's place and cell, and share the cells out into blocks."""
    input:
        catalog=f"{CELLS}/catalog.parquet",
    output:
        blocks=directory(f"{CELLS}/blocks"),
        description=f"{CELLS}/cells.json",
        members=f"{CELLS}/cells.npz",
    log:
        f"{LOGS}/sort_into_cells.log",
    conda:
        ENV
    resources:
        mem_mb=grows(900, 2),
        runtime=grows(5, 0.02),
    params:
        settings=run.pick(
            *keys_for("ellipsoids", "select", "cells", "fit", "check"), "halo_dispersion"
        ),
        digests=run.digests("scripts/sort_into_cells.py", "ids"),
    script:
        "../../scripts/sort_into_cells.py"


rule fit_ellipsoids:
    input:
        blocks=f"{CELLS}/blocks",
        description=f"{CELLS}/cells.json",
    output:
        fits=f"{CELLS}/fits/{{block}}.npz",
    log:
        f"{LOGS}/fit_ellipsoids/{{block}}.log",
    group:
        "ellipsoids"
    conda:
        ENV
    resources:
        mem_mb=grows(600, per_mb_of_block(12)),
        runtime=grows(5 + 0.02 * run["bootstraps"], per_mb_of_block(0.01)),
    params:
        settings=run.pick(*keys_of("cells", "fit"), "halo_dispersion", "bootstraps"),
        digests=run.digests("scripts/fit_ellipsoids.py"),
    script:
        "../../scripts/fit_ellipsoids.py"


rule gather_ellipsoids:
    input:
        description=f"{CELLS}/cells.json",
        members=f"{CELLS}/cells.npz",
        fits=ellipsoid_fits,
    output:
        table=reported(ELLIPSOID_FILES["cells"], "ellipsoids_table", "Ellipsoids"),
        latex=reported("tables/ellipsoids.tex", "ellipsoids_table", "Ellipsoids"),
        selection=reported(ELLIPSOID_FILES["cells_selection"], "selection", "Ellipsoids"),
        record=reported(ELLIPSOID_FILES["ellipsoids"], "ellipsoids_record", "Ellipsoids"),
        members=f"{OUT}/{ELLIPSOID_FILES['members']}",
        first_page=f"{CELLS}/first_page.rst",
    log:
        f"{LOGS}/gather_ellipsoids.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500, 2),
        runtime=grows(5),
    params:
        settings=run.pick("min_stars", "bootstraps"),
        digests=run.digests("scripts/gather_ellipsoids.py"),
    script:
        "../../scripts/gather_ellipsoids.py"
