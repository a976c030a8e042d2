from velmix.workflow import Run


report: "workflow/report/workflow.rst"


# Checks the settings against workflow/schemas/, and adds the defaults of config/config.yaml.
# `configfile:` would do the latter, but in a module it would let in the parent's --config.
run = Run(config, workflow)


include: "workflow/rules/common.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/fits.smk"
include: "workflow/rules/lsr.smk"
include: "workflow/rules/stars.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/velocity_map.smk"
include: "workflow/rules/ellipsoids.smk"
include: "workflow/rules/structure.smk"
include: "workflow/rules/paper.smk"


rule all:
    input:
        default_outputs(),


rule parameters:
    input:
        out("tables/parameters.csv", "provenance.json"),


rule calibration:
    input:
        with_lsr("calibration", "calibration.json", *figures_of("calibration")),


rule velocity_map:
    input:
        out(*figures_of("velocity_map"), "provenance.json"),


rule ellipsoids:
    input:
        out(*figures_of("ellipsoids"), "ellipsoids_provenance.json"),


rule populations:
    input:
        out(*figures_of("populations"), "populations_provenance.json"),


rule moving_groups:
    input:
        out(*figures_of("moving_groups"), "moving_groups_provenance.json"),


rule paper:
    input:
        with_lsr("paper", "paper.pdf"),


onstart:
    run.start()


onsuccess:
    run.succeed()


onerror:
    run.fail()
