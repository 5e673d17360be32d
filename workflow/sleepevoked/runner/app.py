"""`sleepevoked run`: the workflow as a BIDS App. Its output folder becomes a study folder."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import yaml

from sleepevoked.errors import InputError, listing
from sleepevoked.files import write_text
from sleepevoked.settings.analysis import Config
from sleepevoked.settings.resolve import merged, validated
from sleepevoked.study.layers import DEFAULT_CONFIG, GIVEN_CONFIG, read_settings
from sleepevoked.study.scaffold import create_study

_GIVEN_HEADER = """\
# What `sleepevoked run` was last given: its `--configfile` and its folders. A run in this folder
# lays it over config.yaml, and so goes on with the same analyses. Delete it to use that alone.
"""


def prepare(bids: Path, output: Path, preset: str | None, files: Sequence[Path]) -> Config:
    """Make the study folder unless it is there, and return the settings that a run will have."""
    if preset and files:
        cause = "it is given with `--configfile`, whose analyses it would not reach"
        raise InputError("--preset", cause, "Put `preset:` in each analysis of that file.")
    given: dict[str, Any] = {}
    for path in files:
        given = merged(given, read_settings(path))
    if not (own := output / DEFAULT_CONFIG).exists():
        drafted = not (files and validated(Config, given, str(files[-1])).analyses)
        messages = create_study(output, preset, bids, drafted, together=True)
        if drafted:
            messages = [*messages, f"The settings are in {own}, to edit."]
        for message in messages:
            print(f"sleepevoked: {message}", file=sys.stderr)
    if not files and (output / GIVEN_CONFIG).exists():
        given = read_settings(output / GIVEN_CONFIG)
    written = read_settings(own)
    config = validated(Config, merged(written, given), str([own, *files][-1]))
    used = {str(body.get("preset", "none")).lower() for body in config.analyses.values()}
    if preset and used != {preset.strip().lower()}:
        cause = f"its analyses have the preset {listing(sorted(used))}, not {preset}"
        raise InputError(own, cause, "Edit it, or name another output folder.")
    named = output / Path(validated(Config, written, str(own)).bids_root).expanduser()
    if given or named.resolve() != bids.resolve() or (output / GIVEN_CONFIG).exists():
        _keep_given(output, merged(given, overrides_for(bids)))
    return config


def overrides_for(bids: Path) -> dict[str, Any]:
    """The settings that the command's two folders stand for."""
    return {"bids_root": bids.absolute().as_posix(), "results_dir": "results"}


def _keep_given(output: Path, given: dict[str, Any]) -> None:
    text = yaml.safe_dump(given, allow_unicode=True, sort_keys=False, default_flow_style=None)
    write_text(output / GIVEN_CONFIG, _GIVEN_HEADER + text, shared=True)


def others(bids: Path, labels: Sequence[str]) -> dict[str, str]:
    """`exclude` for everyone but these participants."""
    present = sorted(p.name for p in bids.glob("sub-*") if any(p.glob("**/*_eeg.*")))
    wanted = {f"sub-{label.removeprefix('sub-')}" for label in labels}
    if unknown := sorted(wanted - set(present)):
        cause = f"{bids} has no recording of {listing(unknown)}"
        raise InputError("--participant-label", cause, f"There are: {listing(present)}.")
    return {who: "not among --participant-label" for who in present if who not in wanted}


def profile_path(output: Path, name: str) -> str:
    """`slurm` is the study's own profile of that name, unless a folder here has it."""
    own = output / "profiles" / name
    return str(own.absolute()) if own.is_dir() and not Path(name).is_dir() else name


def start(
    output: Path, overrides: dict[str, Any], arguments: Sequence[str], files: Sequence[Path]
) -> NoReturn:
    """Become Snakemake. `arguments` may add to the overrides with a `--config` of their own."""
    output = output.absolute()
    ours = [f"{key}={json.dumps(v) if isinstance(v, dict) else v}" for key, v in overrides.items()]
    flags = [i + 1 for i, word in enumerate(arguments) if word in ("--config", "-C")]
    head, tail = (arguments[: flags[-1]], arguments[flags[-1] :]) if flags else ([], [])
    words = [*head, *ours, *tail] if flags else [*arguments, "--config", *ours]
    where = ["--snakefile", str(output / "Snakefile"), "--directory", str(output)]
    where += ["--configfile", *map(str, files)] if files else []
    sys.stderr.flush()
    command = [sys.executable, "-m", "snakemake", *words, *where]
    if sys.platform != "win32":
        os.execv(sys.executable, command)
    # There `execv` returns to the prompt at once, and loses the exit code.
    with subprocess.Popen(command) as snakemake:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Snakemake gets Ctrl-C too, and ends its jobs
    sys.exit(snakemake.returncode)
