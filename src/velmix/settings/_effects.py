"""Notices of settings that were changed, but have no effect on what is being done."""

from collections.abc import Collection, Iterable

from velmix.settings._schema import Settings, defaults, schema

# The parts of the work that the schema's `only_for` names besides the questions, and how to get
# each.
_HOW_TO_RUN = {
    "solar_motion": "velmix.analyze and the workflow's default target",
    "wide_halo": "the default target, or analyze with include=['wide_halo']",
    "best_k": "the default target, or analyze with include=['best_k']",
    "calibration": "the target calibration, or analyze with include=['calibration']",
    "velocity_map": "the target velocity_map, or analyze with include=['velocity_map']",
    "workflow": "the workflow, which `velmix run` starts",
}


def changed(settings: Settings, keys: Iterable[str]) -> list[str]:
    """Those of ``keys`` that do not have their default."""
    usual = defaults()
    return [key for key in keys if settings.get(key, usual[key]) != usual[key]]


def no_effect(settings: Settings, keys: Iterable[str], reason: str) -> list[str]:
    """A notice that these settings have no effect, for those that the user has changed.

    ``reason`` also says how to get the effect.
    """
    if not (names := changed(settings, keys)):
        return []
    if len(names) == 1:
        return [f"The setting {names[0]} has no effect: {reason}."]
    return [f"The settings {', '.join(names[:-1])} and {names[-1]} have no effect: {reason}."]


def unused_settings(settings: Settings, running: Collection[str]) -> list[str]:
    """Notices of the settings that are only for other parts of the work than those ``running``."""
    by_part: dict[str, list[str]] = {}
    for key, declared in schema()["properties"].items():
        parts = declared.get("only_for", ())
        if parts and not any(part in running for part in parts):
            by_part.setdefault(parts[0], []).append(key)
    return [
        notice
        for part, keys in by_part.items()
        for notice in no_effect(settings, keys, f"that is for {_how_to_run(part)}")
    ]


def _how_to_run(part: str) -> str:
    return _HOW_TO_RUN.get(part, f"velmix.{part} and the target {part}")
