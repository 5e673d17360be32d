"""A setting that is known, but stands one level too far in or out."""

from collections.abc import Mapping
from typing import Any, NoReturn

from sleepevoked.errors import InputError
from sleepevoked.measures import Analysis
from sleepevoked.settings.analysis import Config
from sleepevoked.settings.base import Section, folded
from sleepevoked.settings.design import Condition


def require_right_indentation(config: Mapping[str, Any], source: str) -> None:
    top, sections = folded(config), _sections()
    analyses = top.get("analyses")
    for key in top.keys() - Config.model_fields.keys():
        if key in Analysis.model_fields:
            _misplaced(source, key, "at the top", "an analysis's name, below `analyses:`")
        if _is_analysis(top[key]):
            _misplaced(source, key, "at the top", "`analyses:`")
    for name, body in analyses.items() if isinstance(analyses, Mapping) else ():
        # An analysis may be named `ssvep`, but then it holds an analysis's settings.
        if str(name).lower() in Analysis.model_fields and body and not _is_analysis(body):
            _misplaced(source, name, "beside the analyses' names", "one of those names")
        if isinstance(body, Mapping):
            _within_analysis(folded(body), sections, f"{source}, analysis '{name}'")


def _is_analysis(value: Any) -> bool:
    return isinstance(value, Mapping) and any(k in Analysis.model_fields for k in folded(value))


def _within_analysis(body: dict[str, Any], sections: dict[str, set[str]], source: str) -> None:
    for key in (key for key in body if key not in Analysis.model_fields):
        if owners := [f"`{name}:`" for name, own in sections.items() if key in own]:
            given = [owner for owner in owners if owner.strip("`:") in body]
            _misplaced(source, key, "directly in the analysis", " or ".join(given or owners))
        if key in Config.model_fields:
            _misplaced(source, key, "in an analysis", "no heading, at the left margin")
    for name, own in sections.items():
        entries = body.get(name)
        for entry in entries if isinstance(entries, list) else [entries]:
            keys = folded(entry) if isinstance(entry, Mapping) else ()
            for key in (key for key in keys if key not in own and key in Analysis.model_fields):
                _misplaced(source, key, f"under `{name}:`", "the analysis's name")


def _sections() -> dict[str, set[str]]:
    defaults = {name: field.default for name, field in Analysis.model_fields.items()}
    models = {name: type(own) for name, own in defaults.items() if isinstance(own, Section)}
    return {
        name: set(model.model_fields)
        for name, model in (models | {"conditions": Condition}).items()
    }


def _misplaced(source: str, key: str, where: str, owner: str) -> NoReturn:
    remedy = f"Correct its indentation: it belongs directly under {owner}."
    raise InputError(source, f"`{key}` stands {where}, where it is an unknown setting", remedy)
