# Figures. They draw finished tables, so a change to them refits nothing.


for name, analysis in PAPER_FIGURES.items():

    rule:
        name:
            name
        input:
            sample=rules.observe.output.sample,
            table=of_analysis("tables", analysis),
            motion=of_analysis("lsr", analysis),
        output:
            **figure(name, "Figures 1 to 6"),
        log:
            f"{LOGS}/{name}.log",
        localrule: True
        conda:
            ENV
        resources:
            mem_mb=grows(500),
            runtime=grows(5),
        params:
            job=run.job("plot_paper_figure", name=name),
        shell:
            "job {params.job} --sample {input.sample:q} --table {input.table:q}"
            " --motion {input.motion:q} --figure {output.pdf:q} {output.png:q} --log {log:q}"


rule plot_color_magnitude:
    input:
        photometry=rules.select_stars.output.photometry,
    output:
        **figure("color_magnitude", "Sample"),
    log:
        f"{LOGS}/plot_color_magnitude.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("plot_color_magnitude"),
    shell:
        "job {params.job} --photometry {input.photometry:q}"
        " --figure {output.pdf:q} {output.png:q} --log {log:q}"


rule plot_radial_velocities:
    input:
        check=rules.star_table.output.check,
        coverage=rules.star_table.output.coverage,
    output:
        **figure("radial_velocities", "Stars"),
    log:
        f"{LOGS}/plot_radial_velocities.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("plot_radial_velocities"),
    shell:
        "job {params.job} --check {input.check:q} --coverage {input.coverage:q}"
        " --figure {output.pdf:q} {output.png:q} --log {log:q}"
