"""Write the commit that a wheel is built from into it, for the provenance of its results."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or not Path(self.root, ".git").exists():
            return
        describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        try:
            commit = subprocess.check_output(describe, cwd=self.root)
        except (OSError, subprocess.SubprocessError):
            return
        self._scratch = tempfile.TemporaryDirectory()
        (path := Path(self._scratch.name, "commit.txt")).write_bytes(commit)
        build_data["force_include"][str(path)] = "sleepevoked/commit.txt"
