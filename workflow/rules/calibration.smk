# The errors, tested on many artificial data sets.


rule gather_calibration:
    input:
        tables=[f"{WORK}/tables/fake{n}/baseline.npz" for n in CALIBRATION_SETS],
        motions=[f"{WORK}/lsr/fake{n}/baseline.json" for n in CALIBRATION_SETS],
        corrected=[f"{WORK}/lsr/disk{n}/corrected.json" for n in CALIBRATION_SETS],
    output:
        calibration=reported("calibration.json", "calibration", "Calibration"),
    log:
        f"{LOGS}/gather_calibration.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        settings=run.pick("calibration_sets"),
        digests=run.digests("scripts/gather_calibration.py"),
    script:
        "../../scripts/gather_calibration.py"
