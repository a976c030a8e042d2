# Figures. They draw finished tables, so a change to them refits nothing.

# Figure -> its rule, and its part of the report.
PLOTS = {name: (name, "Figures 1 to 6") for name in FIGURES if name.startswith("fig")} | {
    "corrected_lsr": ("plot_corrected_lsr", "Solar motion"),
    "oort": ("plot_oort", "Solar motion"),
    "color_magnitude": ("plot_color_magnitude", "Sample"),
    "radial_velocities": ("plot_radial_velocities", "Stars"),
    "calibration": ("plot_calibration", "Calibration"),
    "velocity_map": ("plot_velocity_map", "Velocity map"),
}


for name, (rule_name, category) in PLOTS.items():

    rule:
        name:
            rule_name
        input:
            **{key: f"{OUT}/{path}" for key, path in FIGURES[name].items()},
        output:
            **figure(name, category),
        log:
            f"{LOGS}/{rule_name}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=grows(500),
            runtime=grows(5),
        params:
            figure=name,
            digests=run.digests("scripts/plot.py"),
        script:
            "../../scripts/plot.py"
