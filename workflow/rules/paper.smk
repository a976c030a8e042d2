# The LaTeX note. Only these rules need LaTeX.


rule paper_numbers:
    input:
        provenance=rules.provenance.output.record,
        sample=rules.observe.output.sample,
        lsr=rules.gather_lsr.output.lsr,
        baseline=of_analysis("tables", "baseline"),
        best=of_analysis("tables", "best_k"),
    output:
        latex=f"{WORK}/numbers.tex",
    log:
        f"{LOGS}/paper_numbers.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("paper_numbers"),
    shell:
        "job {params.job} --provenance {input.provenance:q} --sample {input.sample:q}"
        " --lsr {input.lsr:q} --baseline {input.baseline:q} --best {input.best:q}"
        " --latex {output.latex:q} --log {log:q}"


rule typeset_paper:
    input:
        parts=[
            rules.paper_numbers.output.latex,
            rules.table_1.output.latex,
            rules.literature.output.latex,
            *expand(f"{OUT}/figures/{{name}}.pdf", name=[*PAPER_FIGURES, "literature"]),
        ],
    output:
        pdf=reported(f"{OUT}/paper.pdf", "paper", "Paper"),
        transcript=f"{WORK}/paper.log",
    log:
        f"{LOGS}/typeset_paper.log",
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=grows(500),
        runtime=grows(5),
    params:
        job=run.job("typeset_paper", also=file_digest(f"{ROOT}/paper/paper.tex")),
    shell:
        "job {params.job} --parts {input.parts:q} --pdf {output.pdf:q}"
        " --transcript {output.transcript:q} --log {log:q}"
