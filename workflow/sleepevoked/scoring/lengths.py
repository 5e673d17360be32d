"""How long each row of a scoring lasts, where the file leaves that open."""

from typing import NamedTuple

import numpy as np

from sleepevoked.errors import InputError
from sleepevoked.scoring.formats.columns import NoStagesError
from sleepevoked.scoring.labels import key
from sleepevoked.scoring.sheet import Sheet
from sleepevoked.stages import UNSCORED

INSTANT_S = 2.0  # a shorter row only marks a moment, as one of a sample or a second does
ROUNDING_S = 1.0  # gaps and overlaps up to this come from times written in whole seconds
FEW, MOST = 0.2, 0.5  # shares of a table's rows or of its span


class Spans(NamedTuple):
    onset_s: np.ndarray
    end_s: np.ndarray
    notes: tuple[str, ...] = ()
    open_s: float = 0.0  # how much longer the last row may last, to reach the recording's end


class Rows(NamedTuple):
    """The rows of a sheet that make its hypnogram, in order of time."""

    sheet: Sheet
    rows: np.ndarray
    stages: np.ndarray
    epoch_s: float

    @property
    def onset_s(self) -> np.ndarray:
        return np.asarray(self.sheet.onset_s[self.rows])

    @property
    def steps_s(self) -> np.ndarray:
        return np.diff(np.unique(self.onset_s))

    @property
    def repeats(self) -> float:
        return share_repeated([self.sheet.labels[row] for row in self.rows])

    @property
    def is_sparse(self) -> bool:
        """Whether epochs lie between more than a few rows, and more than a few of them."""
        between_s = np.maximum(self.steps_s - self.epoch_s - ROUNDING_S, 0)
        many = np.count_nonzero(between_s) > FEW * len(between_s)
        return bool(many and between_s.sum() > FEW * (self.steps_s.sum() + self.epoch_s))


def share_repeated(labels: list[str]) -> float:
    keys = {label: key(label) for label in set(labels)}
    names = np.array([keys[label] for label in labels])
    return float(np.mean(names[1:] == names[:-1])) if len(names) > 1 else 0.0


def spans(found: Rows, times: str, recording_s: float) -> Spans:
    """When each row begins and ends. `times` is the setting of that name."""
    sheet, onset_s, epoch_s = found.sheet, found.onset_s, found.epoch_s
    duration_s = sheet.duration_s[found.rows]
    instant = ~(duration_s >= INSTANT_S)
    if sheet.times:
        times = sheet.times
    elif instant.all():
        times = _judged(found, recording_s) if times == "auto" else times
    elif len(onset_s) < 4 or (duration_s != epoch_s).any() or not found.is_sparse or found.repeats:
        times = "epochs"
    elif times not in ("epochs", "changes"):  # a duration that a program writes on every row
        raise _unclear_gaps(found)
    distinct = np.unique(onset_s)
    if times == "ends":
        return _until_their_times(found, distinct)
    next_s = np.append(distinct, np.inf)[np.searchsorted(distinct, onset_s, side="right")]
    one_epoch_s = np.minimum(onset_s + epoch_s, next_s)
    if times == "epochs":
        return Spans(onset_s, np.where(instant, one_epoch_s, onset_s + duration_s))
    end_s = np.where(np.isinf(next_s), one_epoch_s, next_s)
    note = "Only changes of stage are marked, so each stage lasts until the next."
    if (on_s := sheet.lights_s[1]) is None or on_s <= onset_s[-1]:
        return Spans(onset_s, end_s, (note,), float(np.max(end_s - onset_s)))
    end_s[-1] = max(on_s, end_s[-1])
    return Spans(onset_s, end_s, (f"{note} The last ({found.stages[-1]}) lasts until lights-on.",))


def _until_their_times(found: Rows, distinct: np.ndarray) -> Spans:
    sheet, epoch_s = found.sheet, found.epoch_s
    last_s = epoch_s if sheet.timing == "epochs" else 0.0  # a numbered epoch is its stage's last
    by_epoch = sheet.clock is not None or (found.repeats > MOST and not found.is_sparse)
    first_s = distinct[0] + last_s - epoch_s if by_epoch else 0.0
    if distinct[0] + last_s <= first_s:
        raise InputError(
            sheet.path,
            f"its times are read as the ends of stages, but the first is {distinct[0]:g}",
            "If they are starts, name their column `onset`, and leave scoring.times at auto.",
        )
    before_s = np.append(first_s, distinct + last_s)[np.searchsorted(distinct, found.onset_s)]
    return Spans(before_s, found.onset_s + last_s, ("Its times are those at which stages end.",))


def _judged(found: Rows, recording_s: float) -> str:
    """What rows without a duration are: `epochs` or `changes`."""
    if found.sheet.incidental and found.sheet.mixed:
        _refuse_notes(found)
    if not found.sheet.incidental and found.sheet.clock is None:
        _refuse_ends(found, recording_s)
    if not found.is_sparse or found.repeats > MOST:
        return "epochs"
    if found.repeats > FEW:
        raise _unclear_gaps(found)
    return "changes"


def _refuse_notes(found: Rows) -> None:
    """A hypnogram among events has a row for each epoch, or changes at the edges of epochs."""
    steps_s, n_rows = found.steps_s, len(found.rows)
    if np.sum(np.abs(steps_s - found.epoch_s) <= ROUNDING_S) > len(steps_s) / 2:
        return
    epoch_lengths_s = (found.epoch_s, 20.0) if n_rows >= 10 else (found.epoch_s,)
    on_grid = any(
        (np.abs(steps_s - np.round(steps_s / epoch_s) * epoch_s) <= ROUNDING_S / 2).all()
        for epoch_s in epoch_lengths_s
    )
    if on_grid and n_rows >= 4 and len(set(found.stages)) >= 3:
        return
    if n_rows < 10 or found.repeats <= MOST:
        raise NoStagesError(
            found.sheet.path,
            f"the marks that name a stage, {n_rows} in all, are too few or too irregular for "
            "epochs, and may be a technician's notes; if they are the scoring, set "
            "scoring.times: changes",
            "Add the scoring.",
        )


def _refuse_ends(found: Rows, recording_s: float) -> None:
    """Stop where nothing begins with the recording, and the last row would begin as it ends."""
    first_s, last_s, epoch_s = found.onset_s[0], found.onset_s[-1], found.epoch_s
    numbered = found.sheet.timing == "epochs"
    late = first_s > 0 if found.is_sparse else first_s == epoch_s and not numbered
    at_end = abs(last_s + numbered * epoch_s - recording_s) < epoch_s
    if late and at_end and found.stages[-1] != UNSCORED:
        raise InputError(
            found.sheet.path,
            f"its rows are at {first_s:g} s to {last_s:g} s of a recording that lasts "
            f"{recording_s:g} s, so they could say when each stage begins or when it ends",
            f"Set scoring.times to ends, or to {'changes' if found.is_sparse else 'epochs'} "
            "if stages begin there.",
        )


def _unclear_gaps(found: Rows) -> InputError:
    return InputError(
        found.sheet.path,
        f"its {len(found.rows)} rows are up to {found.steps_s.max():g} s apart, so each could last "
        "one epoch, with unscored time between, or until the next",
        "Set scoring.times to epochs or changes.",
    )
