"""Writing files so that they appear whole or not at all."""

import json
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

SCRATCH = ".partial-"
written: list[Path] = []  # by this process, for the record of its job


@contextmanager
def atomic(path: Path, shared: bool = False) -> Iterator[Path]:
    """Give a scratch path with the same ending, which becomes `path` if the block succeeds.

    The scratch name is fixed, so the next attempt overwrites what a killed job left behind. A
    `shared` file may be written by several runs at once, and each gets a name of its own.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(SCRATCH + (f"{uuid.uuid4().hex}-" if shared else "") + path.name)
    try:
        yield scratch
        scratch.replace(path)
        written.append(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str, shared: bool = False) -> None:
    with atomic(path, shared) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: Any, shared: bool = False) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    write_text(path, text + "\n", shared)
