"""Sort a lab's files into recordings, each with its scoring and its log, by patterns of names."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from sleepevoked.errors import InputError, listing
from sleepevoked.importing.options import Options
from sleepevoked.io.header import FORMATS
from sleepevoked.io.recording import signal_files
from sleepevoked.scoring.locate import description_of, without_sidecars

_LABELS = {"subject": "[a-z0-9]+", "session": "[a-z0-9]+", "run": "[0-9]+"}
_CLUTTER = ("thumbs.db", "desktop.ini")
Labels = dict[str, str]


class Match(NamedTuple):
    path: Path
    labels: Labels


@dataclass(frozen=True)
class Night:
    """One recording of the lab's folder. It may be a nap, or one run of a night."""

    recording: Match
    scoring: list[Match]  # more than one is a fault of this night alone
    logs: list[Match]


def find_nights(options: Options) -> tuple[list[Night], list[Path]]:
    """The nights, and the files that belong to none."""
    files = _files(options.source, options.bids_dir)
    scoring = _matches(options.source, files, options.scoring, "--scoring")
    kept = without_sidecars([match.path for match in scoring])
    scoring = [match for match in scoring if match.path in kept]
    logs = _matches(options.source, files, options.log, "--log")
    recordings = _matches(options.source, files, options.recordings, "--recordings")
    if {match.path for match in recordings} <= set(kept):
        scoring = []  # the stages are among each recording's own annotations
    parts = {part for match in recordings for part in signal_files(match.path)[1:]}
    taken = parts | {match.path for match in scoring}
    signals = [m for m in recordings if m.path.suffix.lower() in FORMATS and m.path not in taken]
    if not signals:
        cause = f"it names no recording, only {listing((m.path.name for m in recordings), 6)}"
        raise InputError("--recordings", cause, f"Name files that end in {listing(FORMATS)}.")
    _require_distinct(signals)
    nights = [
        Night(one, _belonging(one, scoring, signals), _belonging(one, logs, signals))
        for one in signals
    ]
    used = {m.path for night in nights for m in (night.recording, *night.scoring, *night.logs)}
    used |= {part for night in nights for m in night.scoring for part in scoring_companions(m.path)}
    used |= parts
    return nights, [path for path in files if path not in used]


def scoring_companions(scoring: Path) -> list[Path]:
    """The files beside it that define its codes or its start."""
    beside = (scoring.with_suffix(".json"), description_of(scoring))
    return [path for path in beside if path and path != scoring and path.is_file()]


def _files(source: Path, output: Path) -> list[Path]:
    """An EGI recording is a folder, and counts as one file."""
    found, seen = [], {output.resolve()}
    for parent, folders, names in os.walk(source, followlinks=True):
        seen.add(Path(parent).resolve())
        whole = [name for name in folders if name.lower().endswith(".mff")]
        folders[:] = [
            name
            for name in folders
            if name not in whole and name[0] != "." and Path(parent, name).resolve() not in seen
        ]
        shown = (name for name in (*names, *whole) if not name.startswith((".", "~$")))
        found += [Path(parent, name) for name in shown if name.lower() not in _CLUTTER]
    return sorted(found)


def _matches(source: Path, files: list[Path], pattern: str | None, flag: str) -> list[Match]:
    if pattern is None:
        return []
    names = {path.relative_to(source).as_posix(): path for path in files}
    expression = _expression(pattern, flag)
    each = ((path, expression.fullmatch(name)) for name, path in names.items())
    if found := [Match(path, match.groupdict()) for path, match in each if match]:
        return found
    raise InputError(
        flag,
        f"no file in {source} fits '{pattern}'; there are {listing(names, 8)}",
        "Write the path from that folder. A label in braces stands for letters and digits alone.",
    )


def _expression(pattern: str, flag: str) -> re.Pattern[str]:
    path = PureWindowsPath(pattern)  # it takes both kinds of slash
    if path.anchor or ".." in path.parts:
        raise InputError(flag, f"'{pattern}' leaves the source folder", "Name a folder above both.")
    if "{subject}" not in pattern:
        raise InputError(flag, f"'{pattern}' lacks {{subject}}", "Put it where the label stands.")
    if "}{" in pattern:
        cause = f"in '{pattern}', nothing says where one label ends and the next begins"
        raise InputError(flag, cause, "Put the text between them in the pattern, or rename them.")
    pieces: list[str] = []
    for piece in re.split(r"(\{[^{}]*\}|\*+)", path.as_posix()):
        name = piece[1:-1]
        if piece.startswith("*"):
            pieces.append("[^/]*?")  # as little as will do, so that a label stays whole
        elif not piece.startswith("{"):
            pieces.append(re.escape(piece))
        elif name not in _LABELS:
            raise InputError(flag, f"{piece} is unknown", "Use {subject}, {session}, {run} and *.")
        else:
            first = f"(?P<{name}>{_LABELS[name]})"
            pieces.append(f"(?P={name})" if first in pieces else first)
    return re.compile("".join(pieces), re.IGNORECASE | re.ASCII)


def _key(labels: Labels, names: Iterable[str]) -> tuple[str | None, ...]:
    """`07` and `7` are the same label, and so are `a` and `A`."""
    return tuple(labels[name].lower().lstrip("0") if name in labels else None for name in names)


def _require_distinct(recordings: list[Match]) -> None:
    alike, spellings = defaultdict(list), defaultdict(set)
    for match in recordings:
        alike[_key(match.labels, _LABELS)].append(match.path.name)
        spellings[_key(match.labels, ["subject"])].add(match.labels["subject"])
    for names in (names for names in alike.values() if len(names) > 1):
        cause = f"{listing(names)} would become the same recording"
        raise InputError("--recordings", cause, "Tell them apart with {session} or {run}.")
    for labels in (labels for labels in spellings.values() if len(labels) > 1):
        cause = f"{listing(sorted(labels))} could be one participant or several"
        raise InputError("--recordings", cause, "Rename the files, so that each has one label.")


def _belonging(recording: Match, files: list[Match], recordings: list[Match]) -> list[Match]:
    """A file without a run serves every run of its night. It cannot serve two sessions."""

    def serves(file: Match, one: Match) -> bool:
        shared = file.labels.keys() & one.labels.keys()
        return _key(file.labels, shared) == _key(one.labels, shared)

    own = [file for file in files if serves(file, recording)]
    for file in own:
        if len({_key(one.labels, ["session"]) for one in recordings if serves(file, one)}) > 1:
            cause = "it could belong to any of that participant's sessions"
            raise InputError(file.path, cause, "Put {session} in its pattern.")
    return own
