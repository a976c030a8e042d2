"""What every question does around its steps, when it is asked from Python."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from os import PathLike
from typing import Any, Self, TypeVar

from velmix._basics.progress import Progress
from velmix._basics.threads import one_blas_thread
from velmix.mixture import engine, in_threads, usable_cores
from velmix.settings import is_in_parts, resolve

Result = TypeVar("Result")


class AnalysisWarning(UserWarning):
    """A reason to doubt a result. Its first argument is the text, with its ``code``."""


class Call:
    """A user's arguments, checked. Do the work inside it."""

    def __init__(
        self, catalog: object, settings: dict[str, Any], progress: bool, cores: int | None
    ) -> None:
        named = isinstance(catalog, str | PathLike) or is_in_parts(catalog)
        self.settings = resolve(settings | ({"catalog": catalog} if named else {}))
        self.source: object = self.settings["catalog"]  # a name, paths, or a table
        self.reported_settings = self.settings
        if not named and catalog is not None:  # a table
            self.source = catalog
            self.reported_settings = self.settings | {"catalog": None, "name": settings.get("name")}
        self._progress, self._limits = Progress(progress), ExitStack()
        self._cores = usable_cores() if cores is None else cores
        with engine(cores=self._cores):  # refuses a wrong number before any work
            pass

    def __enter__(self) -> Self:
        self._limits.enter_context(
            one_blas_thread()
        )  # as in a job: BLAS's own threads would fight ours
        return self

    def __exit__(self, *_: object) -> None:
        self._limits.close()

    def each(self, task: str, step: Callable[[int], Result], count: int) -> list[Result]:
        """Run ``step`` for 0 to ``count`` - 1 on all cores, and return the results in order."""
        return list(self._progress(task, count, in_threads(step, range(count), self._cores)))


def issue_warnings(texts: Iterable[str]) -> None:
    """Issue each text as a Python warning, from the user's line of code."""
    for text in texts:
        warnings.warn(text, AnalysisWarning, stacklevel=3)
