"""Warnings, each with a code that stays when its words change. docs/warnings.md lists them."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, TypedDict

Code = Literal[
    "one-patch",
    "thin-bins",
    "distant-stars",
    "too-distant",
    "noisy-parallaxes",
    "units",
    "mixed-tables",
    "parts-differ",
    "empty-part",
    "tied-bins",
    "bins-of-place",
    "bins-of-motion",
    "selected-by-motion",
    "slow-stars-missing",
    "cluster",
    "pm-swapped",
    "pmra-sign",
    "pmdec-sign",
    "pm-signs",
    "pm-galactic",
    "pmra-cos-dec-twice",
    "pmra-no-cos-dec",
    "rv-sign",
    "rv-lsr",
    "rv-galactocentric",
    "rv-mismatch",
    "distance-scale",
    "implausible",
    "thin-cells",
    "unconstrained",
    "hot-cells",
    "rotation",
    "zero-point",
    "slow-sun",
    "far-from-template",
    "free-shapes",
    "too-few-stars",
    "too-deep",
    "v-disputed",
    "all-bins-young",
    "few-bins",
    "no-v",
    "v-unreliable",
    "few-bootstraps",
    "not-converged",
    "no-rv-prediction",
    "calibration-sets",
    "outdated-files",
    "unknown",
]


class Doubt(str):
    """The text of a warning, with its ``code``."""

    code: Code

    def __new__(cls, code: Code, text: str) -> Self:
        doubt = super().__new__(cls, text)
        doubt.code = code
        return doubt

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, str(self))


class Doubted(TypedDict):
    """How a record holds its warnings: as plain text, which JSON and YAML can store."""

    warnings: list[str]
    warning_codes: list[Code]


def stored(doubts: Iterable[Doubt]) -> Doubted:
    """The two keys that hold these warnings in a record, each warning once."""
    distinct = list(dict.fromkeys(doubts))
    return {"warnings": list(map(str, distinct)), "warning_codes": [d.code for d in distinct]}


def doubts_in(record: Mapping[Any, Any] | None) -> list[Doubt]:
    """The warnings of a record. Those that were stored without a code get "unknown"."""
    texts, codes = ((record or {}).get(key, []) for key in ("warnings", "warning_codes"))
    return [Doubt(codes[i] if i < len(codes) else "unknown", text) for i, text in enumerate(texts)]
