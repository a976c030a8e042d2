# The errors, tested on many artificial data sets.


rule gather_calibration:
    input:
        tables=expand(rules.gather_fits.output.table, dataset=CALIBRATION_SETS, model="baseline"),
        motions=expand(rules.gather_fits.output.motion, dataset=CALIBRATION_SETS, model="baseline"),
    output:
        calibration=reported(f"{OUT}/calibration.json", "calibration", "Calibration"),
    log:
        f"{LOGS}/gather_calibration.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("gather_calibration"),
    shell:
        "job {params.job} --tables {input.tables:q} --motions {input.motions:q}"
        " --calibration {output.calibration:q} --log {log:q}"


rule plot_calibration:
    input:
        calibration=rules.gather_calibration.output.calibration,
    output:
        **figure("calibration", "Calibration"),
    log:
        f"{LOGS}/plot_calibration.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("plot_calibration"),
    shell:
        "job {params.job} --calibration {input.calibration:q}"
        " --figure {output.pdf:q} {output.png:q} --log {log:q}"
