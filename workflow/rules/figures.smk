# Figures. They draw finished tables, so a change to them refits nothing.

# The literature's figure is drawn with its tables.
for name in (name for name in DECLARED_FIGURES if name != "literature"):
    rule_name = name if name.startswith("fig") else f"plot_{name}"
    inputs = DECLARED_FIGURES[name].files(LEADING)

    rule:
        name:
            rule_name
        input:
            **{key: f"{OUT}/{path}" for key, path in inputs.items()},
        output:
            **figure(name),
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
            leading=LEADING,
            settings=run.pick("style"),
            digests=run.digests("scripts/plot.py", "style"),
        script:
            "../../scripts/plot.py"
