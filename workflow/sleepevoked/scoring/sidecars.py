"""What JSON sidecars say about a scoring file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sleepevoked.errors import InputError
from sleepevoked.io.text import read_json
from sleepevoked.scoring.labels import key, stage_named


def read(paths: Sequence[Path]) -> dict[str, Any]:
    """The sidecars' entries, with keys in lower case. Later files override earlier ones."""
    described: dict[str, Any] = {}
    for path in paths:
        content = read_json(path) or {}
        if not isinstance(content, dict):
            raise InputError(
                path,
                "it is named as the sidecar of a scoring file, but is not a JSON object",
                "If it is a second scoring, rename it and name it in scoring.second_path.",
            )
        described |= _lower_keys(content)
    return described


def levels(described: dict[str, Any], column: str | None) -> dict[str, str]:
    """The labels that `Levels` defines as stages."""
    entry = _lower_keys(described.get(column or "stage")) or described
    codes = {}
    for label, meaning in _lower_keys(entry.get("levels")).items():
        name = _lower_keys(meaning).get("description", meaning)
        if isinstance(name, str) and (stage := stage_named(name)):
            codes[key(label)] = stage
    return codes


def start_s(described: dict[str, Any], path: Path) -> float:
    """Seconds from the start of the recording to the start of the scoring in `path`."""
    seconds = described.get("starttime", 0.0)
    if not isinstance(seconds, int | float) or not abs(seconds) < 1e9:
        raise InputError(
            path,
            f"StartTime in its sidecar is '{seconds}'",
            "Give the seconds from the start of the recording to the start of the scoring.",
        )
    return float(seconds)


def _lower_keys(content: object) -> dict[str, Any]:
    return {k.strip().lower(): v for k, v in content.items()} if isinstance(content, dict) else {}
