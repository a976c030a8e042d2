# The LaTeX note. Only these rules need LaTeX.


rule paper_numbers:
    input:
        provenance=f"{OUT}/provenance.json",
        sample=f"{WORK}/sample.json",
        lsr=f"{OUT}/lsr.json",
        baseline=table_of("baseline"),
        best=table_of("best_k"),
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
        digests=DRAWING_CODE,
    script:
        "../../scripts/presentation/paper_numbers.py"


rule typeset_paper:
    input:
        parts=out(
            "work/numbers.tex",
            "tables/table1.tex",
            "tables/literature.tex",
            *(f"figures/{name}.pdf" for name in BINNED),
        ),
    output:
        pdf=reported("paper.pdf", "paper", "Paper"),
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
        digests=DRAWING_CODE,
    script:
        "../../scripts/presentation/typeset_paper.py"
