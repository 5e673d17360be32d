"""What a scoring file says, before its labels are understood and its times aligned."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from sleepevoked.errors import InputError
from sleepevoked.io.header import Marker
from sleepevoked.scoring.clock import Clock
from sleepevoked.scoring.lights import Lights, lights_in
from sleepevoked.stages import UNSCORED

MAX_EPOCHS = 500_000
RK_CODES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "REM", "6": UNSCORED}

# What a sheet's times count:
#   events    the clock of event onsets
#   seconds   seconds from the start of the recording, with or without its pauses
#   epochs    the same, but known only by counting epochs
#   clock     seconds from the earliest row, whose wall-clock time is `Sheet.clock`
#   hms       `clock`, unless its hours, minutes and seconds are time since the start
Timing = Literal["events", "seconds", "epochs", "clock", "hms"]


@dataclass(frozen=True)
class Sheet:
    path: Path
    format: str
    labels: Sequence[str]
    onset_s: np.ndarray
    duration_s: np.ndarray  # NaN where the file gives none
    timing: Timing
    mixed: bool = False  # whether other events may stand among the stages
    lines: Sequence[int] = ()  # of each row, in a text file
    column: str | None = None
    codes: dict[str, str] = field(default_factory=dict)  # labels that the file itself defines
    usual_codes: dict[str, str] = field(default_factory=dict)  # of the format that it looks like
    clock: Clock | None = None  # the wall-clock time of its zero
    epoch_s: float | None = None  # if the file states it
    lights_s: Lights = (None, None)
    notes: tuple[str, ...] = ()
    times: Literal["ends"] | None = None  # if the file says that `onset_s` is when stages end
    blank_lines: int = 0  # above the first row of a list
    automatic: bool = False
    one_run: bool = False  # the file holds several, and these are the recording's own rows
    incidental: bool = False  # a recording's own events or markers, which need hold no scoring
    stimuli: frozenset[str] = frozenset()  # the keys of labels there that conditions match

    def __post_init__(self) -> None:
        if not self.mixed:
            check_count(self.path, len(self.labels))
        if self.epoch_s is not None and not 1 <= self.epoch_s <= 300:
            raise InputError(
                self.path, f"it states epochs of {self.epoch_s:g} s", "Export it again."
            )

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"line {self.lines[row]}" if self.lines else f"entry {row + 1}"


def check_count(path: Path, n_epochs: int) -> None:
    if n_epochs > MAX_EPOCHS:
        raise InputError(
            path,
            f"it has more than the limit of {MAX_EPOCHS:,} epochs",
            "Give one stage for each epoch, not for each sample.",
        )


def listed(path: Path, format: str, labels: Sequence[str], epoch_s: float, **more: Any) -> Sheet:
    """The sheet of a file that has one label for each epoch and no times."""
    onset_s, duration_s = np.arange(len(labels)) * epoch_s, np.full(len(labels), epoch_s)
    return Sheet(path, format, labels, onset_s, duration_s, "epochs", epoch_s=epoch_s, **more)


def marked(
    path: Path, format: str, markers: Sequence[Marker], timing: Timing, **more: Any
) -> Sheet:
    """The sheet of a list of annotations, of which some may be stages."""
    labels = [marker.label for marker in markers]
    onset_s = np.array([marker.onset_s for marker in markers], dtype=float)
    duration_s = np.array([marker.duration_s for marker in markers], dtype=float)
    lights_s = lights_in(labels, onset_s)
    return Sheet(
        path, format, labels, onset_s, duration_s, timing, mixed=True, lights_s=lights_s, **more
    )


def flag_notes(n_flagged: int) -> tuple[str, ...]:
    note = f"Epochs that it flags as disturbed ({n_flagged}) keep their stage."
    return (note,) if n_flagged else ()
