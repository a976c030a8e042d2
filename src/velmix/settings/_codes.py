"""The settings that list codes of checks: ``correct`` and ``accept``."""

from collections.abc import Iterable, Sequence

from velmix._basics.doubts import Doubt
from velmix._basics.words import suggestion
from velmix.settings._schema import Settings


def checked_codes(key: str, value: object, known: Sequence[str]) -> object:
    """A list of ``known`` codes, each once. A value of another kind is left for the schema."""
    if isinstance(value, str):
        value = [word for word in value.strip("[]").split(",") if word.strip()]
    if isinstance(value, set | frozenset):
        value = sorted(value)
    if not isinstance(value, list | tuple):
        return [] if value is None else value
    codes = [str(code).strip(" '\"").lower().replace("_", "-") for code in value]
    for code in codes:
        if code not in known:
            raise ValueError(
                f"the setting {key} has {code!r}, which it does not take. "
                f"{suggestion(code, known)}It takes: {', '.join(known)}"
            )
    return list(dict.fromkeys(codes))


def relevant(doubts: Iterable[Doubt], settings: Settings) -> list[Doubt]:
    """The ``doubts`` that bear on a question, whose ``settings`` are from `for_question`."""
    return [doubt for doubt in doubts if doubt.code not in settings.get("waived", ())]
