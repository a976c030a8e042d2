# The populations and the moving groups. Each is one job, on as many cores as it is given.

for question, files in ANSWER_FILES.items():
    table, record, selection, members = files.values()
    category = question.replace("_", " ").capitalize()

    rule:
        name:
            f"find_{question}"
        input:
            catalog=f"{work_of(question)}/catalog.parquet",
        output:
            table=reported(table, f"{question}_table", category),
            record=reported(record, "answer_record", category),
            selection=reported(selection, "selection", category),
            members=f"{OUT}/{members}",
            first_page=f"{work_of(question)}/first_page.rst",
        log:
            f"{LOGS}/find_{question}.log",
        conda:
            ENV
        threads: 4
        resources:
            mem_mb=grows(1500, 6),
            runtime=grows(20, 0.2),
        params:
            question=question,
            settings=run.pick(*(key for key in keys_for(question) if key != "name")),
            digests=run.digests("scripts/answer.py", "ids"),
        script:
            "../../scripts/answer.py"
