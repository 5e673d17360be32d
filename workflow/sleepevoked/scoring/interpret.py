"""From the rows of a scoring file to stages, still on the file's own clock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sleepevoked.errors import InputError, listing
from sleepevoked.scoring.formats.columns import NoStagesError
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.scoring.labels import (
    fold,
    is_code,
    is_sleep_label,
    is_terse,
    key,
    lights_named,
    stage_named,
)
from sleepevoked.scoring.lengths import (
    FEW,
    INSTANT_S,
    ROUNDING_S,
    Rows,
    Spans,
    share_repeated,
    spans,
)
from sleepevoked.scoring.sheet import Sheet
from sleepevoked.settings.scoring import IGNORE, ScoringSettings
from sleepevoked.stages import STAGES, UNSCORED

GRID_S = 0.05


class Staged(NamedTuple):
    hypnogram: Hypnogram
    epoch_s: float
    notes: list[str]
    open_s: float  # how much longer the last stage may last, to reach the recording's end


def interpret(sheet: Sheet, settings: ScoringSettings, recording_s: float) -> Staged:
    """The stages in a sheet. `NoStagesError` says that it holds only other events."""
    rows_of: dict[str, list[int]] = {}
    for row, label in enumerate(sheet.labels):
        rows_of.setdefault(label, []).append(row)
    if sheet.usual_codes and not (sheet.codes or any(map(is_code, settings.labels))):
        codes = listing(f"{code} {stage}" for code, stage in sheet.usual_codes.items())
        note = f"Its codes are read as its format's ({codes}); if they differ, set scoring.labels."
        sheet = replace(sheet, codes=sheet.usual_codes, notes=(*sheet.notes, note))
    meanings = _meanings(sheet, rows_of, settings)
    stage = np.array([meanings[label] or "" for label in sheet.labels], dtype="U8")
    if not sheet.mixed:
        _refuse_unknown(sheet, rows_of, [label for label in rows_of if not meanings[label]])
    if sheet.timing != "epochs" or _filled_at_changes(sheet):  # else an empty cell is an epoch
        stage[rows_of.get("", [])] = IGNORE
    elif IGNORE in stage and (np.diff(sheet.onset_s) > 0).all():
        row = int(np.argmax(stage == IGNORE))
        raise InputError(
            sheet.path,
            f"{sheet.place(row)}: {sheet.labels[row]!r} may or may not stand for an epoch",
            "Delete it, or give it the meaning `unscored` in scoring.labels if it is an epoch.",
        )
    scored = np.isin(stage, STAGES)
    if sheet.mixed:
        _refuse_unknown(
            sheet, rows_of, [x for x in rows_of if not meanings[x] and is_sleep_label(x)]
        )
    if not scored.any():
        where = f" in column '{sheet.column}'" if sheet.column else ""
        cued = [label for label in rows_of if key(label) in sheet.stimuli and is_terse(label)]
        matched = f", of which `conditions` matches {_names(cued)}" if cued else ""
        raise NoStagesError(
            sheet.path,
            f"it holds no sleep stages{where}; the labels are {_names(list(rows_of))}{matched}",
            "If these are stages, say which in scoring.labels, as in {0: W, 1: N1}.",
        )
    for row in np.flatnonzero(
        scored & (~np.isfinite(sheet.onset_s) | (sheet.duration_s < 0))
    ).tolist():
        raise InputError(
            sheet.path,
            f"{sheet.place(row)}: stage '{sheet.labels[row]}' has no start, or ends before it",
            "Correct the row.",
        )
    staged = (scored | (stage == UNSCORED)) & np.isfinite(sheet.onset_s)
    epoch_s = sheet.epoch_s or _epoch_length(sheet, scored if sheet.mixed else staged, settings)
    rows = _stage_rows(sheet, stage, staged, epoch_s)
    if sheet.mixed:
        unknown = [x for x in rows_of if not meanings[x] and not lights_named(x)]
        suspects = _filling_holes(sheet, {x: rows_of[x] for x in unknown}, rows, epoch_s)
        _refuse_unknown(sheet, rows_of, suspects)
    timed = spans(Rows(sheet, rows, stage[rows], epoch_s), settings.times, recording_s)
    hypnogram = _without_overlap(sheet, rows, timed, stage)
    return Staged(hypnogram, epoch_s, [*sheet.notes, *timed.notes], timed.open_s)


def _filled_at_changes(sheet: Sheet) -> bool:
    """Whether most epochs are empty, and the others each name a new stage."""
    filled = list(filter(None, sheet.labels))
    return 2 < len(filled) < len(sheet.labels) / 2 and share_repeated(filled) <= FEW


def _meanings(
    sheet: Sheet, rows_of: Mapping[str, list[int]], settings: ScoringSettings
) -> dict[str, str | None]:
    """Each label's stage, `ignore`, or None if nothing says what it is."""
    given = {key(label): meaning for label, meaning in settings.labels.items()}
    meanings: dict[str, str | None] = {}
    for label in rows_of:
        own, users = sheet.codes.get(key(label)), given.get(key(label))
        if own in STAGES and users in STAGES and own != users:
            raise InputError(
                sheet.path,
                f"its format or sidecar defines '{label}' as {own}, and scoring.labels as {users}",
                "Remove or correct one of the two.",
            )
        meanings[label] = users or own or (IGNORE if lights_named(label) else stage_named(label))
    if not sheet.mixed:
        return meanings
    # S1, R and 2 are stimuli and responses too. As stages, they are timed like epochs.
    candidates = [label for label in rows_of if meanings[label] in STAGES]
    doubtful = [x for x in candidates if is_terse(x) and key(x) not in sheet.codes]
    doubtful = [x for x in doubtful if is_code(x) or key(x) not in given]
    plain = [label for label in candidates if label not in doubtful]
    if sheet.incidental:
        for label in _stimuli_among(sheet, rows_of, meanings, doubtful, settings):
            meanings[label] = None
            doubtful.remove(label)
            candidates.remove(label)
    onsets = np.unique([sheet.onset_s[row] for label in candidates for row in rows_of[label]])
    regular = [x for x in doubtful if _like_epochs(sheet, rows_of[x], onsets, settings)]
    only_numbered = all(fold(x).startswith("s") for x in regular) and not plain
    for label in doubtful:
        is_letter = label.strip().isalpha()
        if label in regular and not (only_numbered and sheet.timing == "events"):
            continue
        if not (is_letter and (plain or regular)):
            meanings[label] = None
        elif not np.any(sheet.duration_s[rows_of[label]] >= INSTANT_S):
            _refuse_unknown(sheet, rows_of, [label])
    return meanings


def _stimuli_among(
    sheet: Sheet,
    rows_of: Mapping[str, list[int]],
    meanings: Mapping[str, str | None],
    doubtful: list[str],
    settings: ScoringSettings,
) -> list[str]:
    """Those that conditions match. Other codes go with them, as do brief ones without wake."""
    cued = [label for label in doubtful if key(label) in sheet.stimuli]
    codes = list(filter(is_code, doubtful))
    brief = not any(np.any(sheet.duration_s[rows_of[code]] >= INSTANT_S) for code in codes)
    never_awake = "W" not in meanings.values() and not settings.column
    if any(map(is_code, cued)) or (brief and never_awake):
        return list(dict.fromkeys([*cued, *codes]))
    return cued


def _like_epochs(
    sheet: Sheet, rows: list[int], onsets: np.ndarray, settings: ScoringSettings
) -> bool:
    """Whether most of these rows last whole epochs, or reach from one stage row to the next."""
    onset_s, duration_s = sheet.onset_s[rows], sheet.duration_s[rows]
    at = np.searchsorted(onsets, onset_s).clip(max=len(onsets) - 1)
    steps = np.diff(onsets, append=np.nan)
    step_s = np.where(np.isnan(steps[at]), steps[at - 1], steps[at])
    lasting = duration_s >= INSTANT_S
    length_s = np.where(lasting, duration_s, step_s)
    whole = [_whole(length_s, epoch_s) for epoch_s in (20.0, 30.0, settings.epoch_length)]
    tiling = lasting & (duration_s >= 4) & (np.abs(duration_s - step_s) < GRID_S)
    return bool(np.mean(np.any(whole, axis=0) & (length_s >= INSTANT_S) | tiling) >= 0.5)


def _whole(seconds: np.ndarray, epoch_s: float) -> np.ndarray:
    return np.abs(seconds - np.round(seconds / epoch_s) * epoch_s) < GRID_S


def _epoch_length(sheet: Sheet, chosen: np.ndarray, settings: ScoringSettings) -> float:
    """The step between most rows, if they have one, or else the setting."""
    steps = np.diff(np.unique(sheet.onset_s[chosen])).round(1)
    values, counts = np.unique(steps, return_counts=True)
    if len(steps) > 1 and counts.max() > len(steps) / 2:
        step_s = float(values[counts.argmax()])
        if 1 <= step_s <= 30 and step_s % 1 == 0:
            return step_s
    return settings.epoch_length


def _stage_rows(sheet: Sheet, stage: np.ndarray, staged: np.ndarray, epoch_s: float) -> np.ndarray:
    """The rows that make the hypnogram, in order of time.

    Artefacts among other events, and stimuli that carry a stage, give way to scored epochs.
    """
    rows = np.flatnonzero(staged)
    rows = rows[np.argsort(sheet.onset_s[rows], kind="stable")]
    onset_s, duration_s = sheet.onset_s[rows], np.nan_to_num(sheet.duration_s[rows])
    if sheet.mixed:
        firm = stage[rows] != UNSCORED
    elif sheet.timing == "events" and np.any(duration_s >= max(epoch_s, 20) - GRID_S):
        firm = (duration_s >= epoch_s - GRID_S) | (duration_s == duration_s.max())
    else:
        return rows
    firm_onset_s, firm_end_s = onset_s[firm], np.maximum.accumulate((onset_s + duration_s)[firm])
    before = np.searchsorted(firm_onset_s, onset_s + GRID_S) - 1
    inside = (before >= 0) & (onset_s < np.maximum(firm_end_s, firm_onset_s + 1)[before] - GRID_S)
    next_s = np.append(firm_onset_s, np.inf)[before + 1]
    keep = ~inside & (onset_s + duration_s <= next_s + ROUNDING_S)
    if sheet.mixed:
        keep &= _whole(onset_s - firm_onset_s[before.clip(min=0)], epoch_s)
        keep &= (duration_s >= INSTANT_S) | (duration_s[firm].max() < INSTANT_S)
    return rows[firm | keep]


def _filling_holes(
    sheet: Sheet, unknown: Mapping[str, list[int]], rows: np.ndarray, epoch_s: float
) -> list[str]:
    """The labels that are timed like epochs and stand where a stage is missing."""
    onset_s, duration_s = sheet.onset_s[rows], np.nan_to_num(sheet.duration_s[rows])
    lasting = duration_s.max() >= INSTANT_S
    end_s = onset_s + np.maximum(duration_s, INSTANT_S)
    before = (np.searchsorted(onset_s, sheet.onset_s + GRID_S) - 1).clip(min=0)
    like = _whole(sheet.onset_s - onset_s[before], epoch_s)
    free = (sheet.onset_s > end_s[before] - GRID_S) | (sheet.onset_s < onset_s[0] - GRID_S)
    if lasting:
        like &= (sheet.duration_s >= INSTANT_S) & _whole(sheet.duration_s, epoch_s)
        own_end_s = sheet.onset_s + sheet.duration_s
        free &= (own_end_s > onset_s[0] - GRID_S) & (sheet.onset_s < end_s[-1] + GRID_S)
        free &= (sheet.onset_s > onset_s[0]) | (own_end_s < onset_s[0] + GRID_S)
    else:
        like &= ~(sheet.duration_s >= INSTANT_S)
        free &= (sheet.onset_s > onset_s[0]) & (sheet.onset_s < onset_s[-1])
    return [label for label, own in unknown.items() if like[own].mean() > 0.8 and free[own].any()]


def _without_overlap(sheet: Sheet, rows: np.ndarray, timed: Spans, stage: np.ndarray) -> Hypnogram:
    kept: list[int] = []
    starts: list[float] = []
    ends: list[float] = []
    for row, start, end in zip(rows, timed.onset_s.tolist(), timed.end_s.tolist(), strict=True):
        if kept and start < ends[-1] + ROUNDING_S + GRID_S:
            overlaps = start < ends[-1] - ROUNDING_S or start <= starts[-1]
            may_repeat = sheet.timing == "events" or (start, end) == (starts[-1], ends[-1])
            if overlaps and may_repeat and stage[row] == stage[kept[-1]]:
                ends[-1] = max(ends[-1], end)
                continue
            if overlaps:
                raise InputError(
                    sheet.path,
                    f"'{sheet.labels[kept[-1]]}' ({sheet.place(kept[-1])}) and "
                    f"'{sheet.labels[row]}' ({sheet.place(row)}) cover the same time",
                    "Keep one scoring in a file, with onsets and durations in seconds. If one "
                    "label is not a stage, give it the meaning `ignore` in scoring.labels.",
                )
            ends[-1] = start
        kept.append(row)
        starts.append(start)
        ends.append(end)
    if not np.all(np.abs(ends) < 1e9):
        raise InputError(sheet.path, "its times run to decades", "Give them in seconds.")
    return Hypnogram(np.array(starts), np.subtract(ends, starts), stage[kept])


def _refuse_unknown(sheet: Sheet, rows_of: Mapping[str, list[int]], unknown: list[str]) -> None:
    if not unknown:
        return
    if all(map(is_code, unknown)):
        raise InputError(
            sheet.path,
            f"nothing says what the stage codes {_names(unknown)} mean, and labs differ "
            "(REM is 2, 4 or 5)",
            "Give each a stage in scoring.labels, written {code: stage, …}; the stages are "
            f"{listing(STAGES)} and {UNSCORED}.",
        )
    found = [f"{label[:60]!r} ({sheet.place(rows_of[label][0])})" for label in unknown]
    raise InputError(
        sheet.path,
        f"it is not known which stage is meant by {listing(found, 8)}",
        f"Say so in scoring.labels: each is one of {listing(STAGES)}, {UNSCORED}, or "
        f"{IGNORE} if it is not a stage. Start a title line with #.",
    )


def _names(labels: list[str]) -> str:
    codes = sorted({key(label) for label in labels if is_code(label)}, key=float)
    return listing([*codes, *(repr(x[:40]) for x in labels if x and not is_code(x))], 12)
