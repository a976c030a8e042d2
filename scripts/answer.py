"""The stars -> their populations, or their moving groups."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from velmix.catalog import Stars, select
from velmix.kinematics import FINDERS
from velmix.mixture import in_threads
from velmix.settings import for_question
from velmix.tables import literal_page, summarize_answer
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake


Result = TypeVar("Result")


def each(task: str, step: Callable[[int], Result], count: int) -> list[Result]:
    return list(in_threads(step, range(count), snakemake.threads))


with job(snakemake):
    question = snakemake.params.question
    settings = for_question(question, snakemake.params.settings)
    stars = select(Stars.from_frame(read(snakemake.input.catalog)), settings)
    found = FINDERS[question](stars, settings, each)
    for name, content in found._asdict().items():
        write(snakemake.output[name], content)
    summary = summarize_answer(question, found.table, found.record)
    write(snakemake.output.first_page, literal_page(question, summary))
