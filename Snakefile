from velmix._run.session import Run


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


run = Run(workflow, config)  # checks the settings against workflow/schemas/
shell.prefix(run.shell_prefix)


include: "workflow/rules/common.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/fits.smk"
include: "workflow/rules/lsr.smk"
include: "workflow/rules/stars.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/velocity_map.smk"
include: "workflow/rules/paper.smk"


rule all:
    default_target: True
    input:
        default_outputs(),


rule parameters:
    input:
        f"{OUT}/tables/parameters.csv",
        f"{OUT}/provenance.json",


rule calibration:
    input:
        with_lsr("calibration", "calibration.json", "figures/calibration.pdf"),


rule velocity_map:
    input:
        f"{OUT}/figures/velocity_map.pdf",
        f"{OUT}/provenance.json",


rule paper:
    input:
        with_lsr("paper", "paper.pdf"),
