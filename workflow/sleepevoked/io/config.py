"""Read a YAML configuration without YAML's silent surprises."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

import yaml

from sleepevoked.errors import InputError
from sleepevoked.io.text import read_text

MAX_CHARACTERS = 1_000_000
MAX_VALUES = 100_000  # after aliases are expanded


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, and keeps `007` and `22:30` as they were typed."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"'{key.value}' is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def _plain_int(self, node: yaml.ScalarNode) -> int | str:
        return int(node.value) if re.fullmatch(r"[-+]?(0|[1-9]\d*)", node.value) else node.value

    def _plain_bool(self, node: yaml.ScalarNode) -> bool | str:
        """`on`, `off`, `yes` and `no` are labels too; a true-or-false setting still takes them."""
        word = str(node.value)
        return word.lower() == "true" if word.lower() in ("true", "false") else word

    def _composed(self, node: yaml.ScalarNode) -> str:
        """Accents are composed, as they are in tables. A path must stay as the disk has it."""
        text = str(node.value)
        composed = unicodedata.normalize("NFC", text)
        return text if composed != text and os.path.exists(text) else composed  # noqa: PTH110


_Loader.add_constructor("tag:yaml.org,2002:str", _Loader._composed)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader._plain_int)
_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader._plain_bool)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_config(path: Path) -> dict[str, Any]:
    return parse_config(read_text(path), path)


def parse_config(text: str, path: Path | str) -> dict[str, Any]:
    text = text.replace("\u00a0", " ")
    if len(text) > MAX_CHARACTERS:
        raise InputError(path, "it is longer than a million characters", "Name the config file.")
    try:
        content = yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(path, *_yaml_fault(error, text)) from None
    if content is not None and not isinstance(content, dict):
        raise InputError(path, "it holds no settings", "Write one `key: value` per line.")
    _require_small(content, path)
    return content or {}


def inline(value: Any) -> str:
    """A value as YAML on one line."""
    style: dict[str, Any] = {"allow_unicode": True, "sort_keys": False, "width": float("inf")}
    return str(yaml.safe_dump([value], default_flow_style=True, **style)).strip()[1:-1]


def _yaml_fault(error: Exception, text: str) -> tuple[str, str]:
    """The cause and the remedy. YAML's own words do not mention indentation."""
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or ""
    usual = "Indent with spaces, write `key: value`, and put text with special signs in quotes."
    if not mark:
        return problem or "this is not YAML", usual
    line = [*text.split("\n"), ""][mark.line]
    margin = line[: len(line) - len(line.lstrip())]
    if "\t" in margin:
        return f"line {mark.line + 1}: its indentation has a tab", "Indent with spaces alone."
    starts_line = re.fullmatch(r" *(- *)?[\w-]* *", line[: mark.column])
    if starts_line and re.search("block end|not allowed here|document start", problem):
        return (
            f"line {mark.line + 1}: the indentation of '{line.strip()[:40]}' fits no line above it",
            "Give the settings of one section the same indentation, two spaces more than its name.",
        )
    return f"line {mark.line + 1}: {problem}", usual


def _require_small(content: Any, path: Path | str) -> None:
    pending = [content]
    for _ in range(MAX_VALUES):
        if not pending:
            return
        value = pending.pop()
        if isinstance(value, dict | list):
            pending += value.values() if isinstance(value, dict) else value
    raise InputError(path, f"it holds more than {MAX_VALUES:,} values", "Remove nested aliases.")
