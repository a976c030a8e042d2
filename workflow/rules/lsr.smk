# Fits -> parameter tables -> the Sun's motion.


rule gather_fits:
    """A row per bin, with bootstrap errors; and the LSR fit to those rows."""
    input:
        description=description_file,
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
        settings=gathering_settings,
        digests=FITTING_CODE,
    script:
        "../../scripts/gather_fits.py"


rule gather_lsr:
    input:
        description=f"{WORK}/sample.json",
        tables=list(map(table_of, RUN_ANALYSES)),
        motions=list(map(motion_of, RUN_ANALYSES)),
        scores=score_files(BINS),
    output:
        lsr=reported("lsr.json", "lsr", "Solar motion"),
    log:
        f"{LOGS}/gather_lsr.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        analyses=RUN_ANALYSES,
        settings=run.pick(*keys_of("conclude")),
        digests=FITTING_CODE,
    script:
        "../../scripts/gather_lsr.py"


# For the target lsr: the same, from only two analyses.
use rule gather_lsr as gather_short_lsr with:
    input:
        description=f"{WORK}/sample.json",
        tables=[table_of("baseline"), table_of("corrected")],
        motions=[motion_of("baseline"), motion_of("corrected")],
        scores=[],
    output:
        lsr=f"{OUT}/{FILES['short_lsr']}",
    log:
        f"{LOGS}/gather_short_lsr.log",
    params:
        analyses=["baseline", "corrected"],
        settings=run.pick(*keys_of("conclude")),
        digests=FITTING_CODE,
