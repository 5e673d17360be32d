"""Find the recordings in a BIDS folder and the sidecars that apply to each."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from sleepevoked.errors import InputError, listing
from sleepevoked.io.header import FORMATS
from sleepevoked.io.text import read_json
from sleepevoked.settings.design import label_order


@dataclass(frozen=True)
class Recording:
    """One EEG file. Making one touches no file."""

    root: Path
    path: Path

    @cached_property
    def name(self) -> str:
        """The file name without `_eeg` and the extension."""
        return self.path.stem.removesuffix("_eeg")

    @cached_property
    def key(self) -> str:
        """The name with its folders below the root, such as `sub-01/eeg/sub-01_task-a`."""
        return (self.path.parent.relative_to(self.root) / self.name).as_posix()

    @cached_property
    def entities(self) -> dict[str, str]:
        return _entities(self.name)

    @cached_property
    def _folders(self) -> list[Path]:
        return [f for f in reversed(self.path.parents) if f.is_relative_to(self.root)]

    @property
    def subject(self) -> str:
        return self.entities["sub"]

    @property
    def session(self) -> str | None:
        return self.entities.get("ses")

    @property
    def task(self) -> str:
        return self.entities["task"]

    @property
    def run(self) -> str | None:
        return self.entities.get("run")

    def has(self, key: str, label: str) -> bool:
        """Whether its name has this entity, in any letter case and however a run is padded."""
        own = self.entities.get(key.lower(), "")
        if key.lower() == "run" and own.isdecimal() and label.isdecimal():
            return int(own) == int(label)
        return own.casefold() == label.casefold()

    def sidecars(self, suffix: str, ignore: tuple[str, ...] = ()) -> list[Path]:
        """Files ending in `suffix` (`channels.tsv`) that apply by inheritance, nearest last.

        Entities in `ignore` may stand in a sidecar's name without being the recording's.
        """
        found = self.candidates(suffix, ignore)
        return [path for path in found if is_bids_name(path)] or found

    def candidates(self, suffix: str, ignore: tuple[str, ...] = ()) -> list[Path]:
        """Those, and the ones that are passed over for a stray word: `…_old_events.tsv`."""
        own = self.entities.items()
        return [
            path
            for folder in self._folders
            for path, entities in _files_by_suffix(folder).get(suffix.lower(), [])
            if all(pair in own or pair[0] in ignore for pair in entities.items())
        ]

    def sidecar(self, suffix: str, ignore: tuple[str, ...] = ()) -> Path | None:
        """The nearest file ending in `suffix` that applies, if any."""
        return next(reversed(self.sidecars(suffix, ignore)), None)


def read_sidecar(
    recording: Recording, suffix: str = "eeg.json", ignore: tuple[str, ...] = ()
) -> dict[str, Any]:
    """A JSON sidecar with what it inherits."""
    content: dict[str, Any] = {}
    for path in recording.sidecars(suffix, ignore):
        level = read_json(path) or {}  # MATLAB writes an empty struct as []
        if not isinstance(level, dict):
            raise InputError(path, "it is not a JSON object", 'Write it as {"Key": value}.')
        content |= level
    for key in ("SamplingFrequency", "PowerLineFrequency"):  # as text, they are still numbers
        stated = content.get(key)
        if isinstance(stated, str) and (found := re.fullmatch(r"(?i) *(\d+\.?\d*) *(hz)?", stated)):
            content[key] = float(found[1])
    return content


def is_bids_name(path: Path) -> bool:
    return all("-" in part for part in path.name.split("_")[:-1])


def find_recordings(root: Path) -> list[Recording]:
    """Every EEG recording under `root/sub-*`, in order of participant, session and run."""
    from mne_bids import get_entities_from_fname

    _files_by_suffix.cache_clear()
    found: dict[str, Recording] = {}
    for folder in _eeg_folders(root):
        for path in folder.iterdir():
            if not (_is_signal(path) and re.search(r"_eeg\b", path.stem, re.IGNORECASE)):
                continue
            entities = get_entities_from_fname(path.name, on_error="ignore", verbose="error")
            if is_later_part(path) and path.suffix.lower() == ".fif" and _first_part(path).exists():
                continue  # MNE follows the later parts of a split FIF file by itself
            recording = Recording(root, path)
            _check_name(recording, entities)
            if twin := found.get(recording.key):
                raise InputError(
                    path, f"{twin.path.name} is the same recording", "Keep one of the two formats."
                )
            found[recording.key] = recording
    return sorted(found.values(), key=_order)


def folders_without_recordings(root: Path, recordings: list[Recording]) -> list[str]:
    """The `sub-*` folders in which no recording was found."""
    present = {f"sub-{recording.subject}" for recording in recordings}
    return sorted(p.name for p in root.glob("sub-*") if p.is_dir() and p.name not in present)


def stray_signals(root: Path) -> list[Path]:
    """Files in a recording's format whose names are no BIDS names, scoring apart."""
    return sorted(
        path
        for folder in _eeg_folders(root)
        for path in folder.iterdir()
        if _is_signal(path)
        and not re.search("_eeg$|hypno|scor|stag|annot|physio", path.stem.lower())
    )


def is_later_part(path: Path) -> bool:
    return _first_part(path) != path


def _first_part(path: Path) -> Path:
    name = re.sub(r"(?<=_split-)\d*[1-9]\d*", lambda n: "1".zfill(len(n[0])), path.name)
    return path.with_name(name)


def _eeg_folders(root: Path) -> list[Path]:
    """Where recordings belong, and the folders above, where they get misfiled."""
    patterns = ("sub-*", "sub-*/ses-*", "sub-*/[eE][eE][gG]", "sub-*/ses-*/[eE][eE][gG]")
    return [folder for pattern in patterns for folder in root.glob(pattern) if folder.is_dir()]


def _is_signal(path: Path) -> bool:
    return path.suffix.lower() in FORMATS and not path.name.startswith(".")


def _check_name(recording: Recording, entities: dict[str, str | None]) -> None:
    subject, session = entities.get("subject"), entities.get("session")
    folders = [f"sub-{subject}", *([f"ses-{session}"] if session else []), "eeg"]
    well_formed = recording.path.stem.endswith("_eeg") and all(
        label.replace("+", "").isalnum() and key.isalnum()
        for key, _, label in (part.partition("-") for part in recording.name.split("_"))
    )
    if not (subject and entities.get("task") and well_formed):
        raise InputError(
            recording.path,
            "the name is not a BIDS name",
            "Name it like sub-01_task-flicker_eeg.edf, with only letters and digits in each label.",
        )
    actual = recording.path.parent.relative_to(recording.root).parts
    if list(actual) != folders:
        raise InputError(
            recording.path,
            f"its name puts it in {'/'.join(folders)}, but its folders are {listing(actual)}",
            "Rename the files or the folder so that they agree.",
        )


def _order(recording: Recording) -> list[tuple[int, str]]:
    labels = (recording.subject, recording.session or "", recording.task, recording.run or "")
    return [label_order(label) for label in (*labels, recording.name)]


def _entities(name: str) -> dict[str, str]:
    pairs = (part.partition("-") for part in name.split("_"))
    return {key: label for key, dash, label in pairs if dash}


@cache
def _files_by_suffix(folder: Path) -> dict[str, list[tuple[Path, dict[str, str]]]]:
    """Each folder is listed once."""
    files = defaultdict(list)
    for name in sorted(os.listdir(folder)) if folder.is_dir() else []:  # noqa: PTH208
        if not name.startswith("."):
            stem, _, suffix = name.rpartition("_")
            files[suffix.lower()].append((folder / name, _entities(stem)))
    return {suffix: sorted(found, key=lambda f: len(f[1])) for suffix, found in files.items()}
