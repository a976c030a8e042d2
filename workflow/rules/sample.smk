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
        digests=FITTING_CODE,
    script:
        "../../scripts/fetch_archive.py"


# Each question reads the columns that it needs, and makes its own cuts on large parts.
for question in QUESTIONS.values():
    work = f"{OUT}/{question.work_folder}"

    rule:
        """Likewise. The slices stay in downloads/, so that no later run asks for them again."""
        name:
            rule_name("fetch_gaia", question)
        input:
            stamp=fetch_stamp(question),
        output:
            parts=directory(f"{work}/gaia"),
        log:
            f"{LOGS}/{rule_name('fetch_gaia', question)}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=grows(1500),
            runtime=grows(600),
        params:
            question=question.name,
            settings=run.pick(
                *keys_of("fetch"), *keys_for(question.name, "check"), *rowwise(question)
            ),
            digests=FITTING_CODE,
        script:
            "../../scripts/fetch_gaia.py"

    rule:
        """One group of a catalog's files. A large one is cut here, as far as each row allows."""
        name:
            rule_name("read_parts", question)
        input:
            parts=lambda w: [ancient(local(path)) for path in run.files_of(w.parts)],
            records=local(run.records),
        output:
            rows=f"{work}/parts/{{parts}}.parquet",
        log:
            f"{LOGS}/{rule_name('read_parts', question)}/{{parts}}.log",
        group:
            "parts"
        conda:
            ENV
        resources:
            mem_mb=grows(800, 8),
            runtime=grows(5, 0.05),
        params:
            paths=lambda w: run.groups[w.parts],
            question=question.name,
            settings=run.pick(*rowwise(question)),
            digests=lambda w: run.digests("fitting", f"parts/{w.parts}")(w),
        script:
            "../../scripts/read_parts.py"

    rule:
        """The catalog's content counts, and not its date. local() keeps a module's prefix off."""
        name:
            rule_name("read_catalog", question)
        input:
            catalog=[ancient(local(path)) for path in run.file("catalog")],
            groups=[f"{work}/parts/{name}.parquet" for name in run.groups],
            fetched=[f"{work}/gaia"] if FETCHED else [],
            archive=out("work/lsr_1.sav") if run["catalog"] == "hogg2005" else [],
            records=local(run.records),
        output:
            stars=f"{work}/catalog.parquet",
        log:
            f"{LOGS}/{rule_name('read_catalog', question)}.log",
        conda:
            ENV
        resources:
            mem_mb=(
                grows(800, 3)
                if run.groups or FETCHED
                else grows(600 + min(4 * run.catalog_mb, 12000))
            ),
            runtime=grows(5 + 0.02 * run.catalog_mb),
        params:
            question=question.name,
            settings=run.pick(
                *keys_for(question.name, "read"), *(rowwise(question) if FETCHED else ())
            ),
            digests=run.digests("fitting", "catalog"),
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
        mem_mb=grows(900, 2),
        runtime=grows(5, 0.01),
    params:
        settings=run.pick(*keys_for("solar_motion", "select")),
        digests=run.digests("fitting", "ids"),
    script:
        "../../scripts/select_stars.py"


rule observe:
    """Velocities with their projections and covariances, sorted into bins and checked."""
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
        mem_mb=grows(900, 2),
        runtime=grows(5, 0.01),
    params:
        settings=run.pick(*keys_of("observe"), "seed", "halo_dispersion", "accept", "correct"),
        digests=FITTING_CODE,
    script:
        "../../scripts/observe.py"
