"""What it takes to repeat an analysis: its settings in full, and the software's versions."""

import platform
from importlib.metadata import distributions
from typing import Any

import yaml

from sleepevoked import __version__
from sleepevoked.measures import Analysis
from sleepevoked.report.code import code_checksum, commit
from sleepevoked.report.facts import Facts

_HEADER = """\
# Every setting of this analysis, with the preset's, the inferred and the default values filled in.
# `snakemake --cores 8 --configfile` with this file repeats it.
"""


def resolved_config(facts: Facts) -> str:
    unused = set(Analysis.known_measures()) - set(facts.setting("measures")) | {"used_roi"}
    settings = {key: value for key, value in facts.settings.items() if key not in unused}
    config = _spelt_out(facts.study | {"analyses": {facts.name: settings}})
    return _HEADER + yaml.safe_dump(
        config, allow_unicode=True, sort_keys=False, default_flow_style=None, width=100
    )


def versions(facts: Facts) -> list[dict[str, str]]:
    installed: dict[str, str] = {}
    for package in distributions():  # of two with one name, the first is the one imported
        if name := package.metadata["Name"]:
            installed.setdefault(name.lower().replace("_", "-"), package.version)
    installed.pop("sleepevoked", None)
    first = [("sleepevoked", __version__), ("python", platform.python_version())]
    first += [("sleepevoked commit", commit() or "unknown"), ("sleepevoked code", code_checksum())]
    made_with = {name: ", ".join(own) for name, own in facts.versions.items()}
    every = dict(first) | dict(sorted((installed | made_with).items()))
    return [{"package": name, "version": version} for name, version in every.items()]


def _spelt_out(value: Any) -> Any:
    """An empty value would leave a preset's section as it is; the word switches it off."""
    if isinstance(value, dict):
        return {key: _spelt_out(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_spelt_out(entry) for entry in value]
    return "none" if value is None else value
