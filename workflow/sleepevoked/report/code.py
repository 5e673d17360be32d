"""Which code made a report. A version number alone does not tell two commits apart."""

import hashlib
import subprocess
from contextlib import suppress
from functools import cache

from sleepevoked.locations import PACKAGE, WORKFLOW

_BUILT_FROM = PACKAGE / "commit.txt"  # hatch_build.py writes it into a wheel
_NO_CODE = ("__pycache__", "workflow", "envs", "profiles", _BUILT_FROM.name)


@cache
def code_checksum() -> str:
    """SHA-256 of the library, rules and presets. A checkout and its wheel give the same."""
    own = (path for path in PACKAGE.iterdir() if path.name not in _NO_CODE)
    named = {
        "": own,
        "workflow/": (WORKFLOW / n for n in ("Snakefile", "rules", "scripts", "presets")),
    }
    files = {
        prefix + path.relative_to(top.parent).as_posix(): path
        for prefix, tops in named.items()
        for top in tops
        for path in (top, *top.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    checksum = hashlib.sha256()
    for name in sorted(files):
        checksum.update(name.encode() + b"\0" + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return checksum.hexdigest()


@cache
def commit() -> str | None:
    """With `-dirty` if files were edited since. None for a copy that git does not know."""
    if _BUILT_FROM.exists():
        return _BUILT_FROM.read_text(encoding="utf-8").strip()
    if (WORKFLOW.parent / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            quietly = subprocess.DEVNULL
            return subprocess.check_output(
                describe, cwd=WORKFLOW, text=True, stderr=quietly
            ).strip()
    return None
