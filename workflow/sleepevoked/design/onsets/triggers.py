"""When stimuli really began, by a photodiode or microphone, and how well their triggers tell it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sleepevoked.design.onsets.alignment import fit_clocks
from sleepevoked.design.onsets.precision import harmless_s
from sleepevoked.design.onsets.sensor import Detection, detect, onsets
from sleepevoked.design.onsets.stimuli import Stimulation
from sleepevoked.design.onsets.time_records import Findings, drift_in_words
from sleepevoked.doubts import COARSE, DISAGREE
from sleepevoked.electrodes.cleaned import segment_holding
from sleepevoked.errors import InputError, listing
from sleepevoked.io.events import Stimulus
from sleepevoked.io.montage import Montage
from sleepevoked.io.recording import open_recording
from sleepevoked.settings.epochs import SENSORS

if TYPE_CHECKING:
    from sleepevoked.io.formats.source import Source

REACH_S = 0.5  # a stimulus is sought this far on both sides of its trigger
WATCHED_SHARE = 0.1  # a sensor that sees fewer of a condition's stimuli is not meant to see them
_SENSOR = re.compile(r"photo|foto|diode|light|licht|lux|lumi|^pd\d*$|mic|mikro|audio|sound|^ton")
_NEARLY_ALL = 0.9  # of the stimuli must be seen for the sensor to replace coarse onsets
_LONGEST_S = 10.0  # of a stimulus, for its frequency
_FAINTEST = 0.02  # of what the sensor sees of other stimuli; less is crosstalk
_USUAL_SIZE_QUANTILE = 0.9  # a high one, since crosstalk may be most of what it detects
_UNKNOWN_LENGTH_S = 1.0  # is assumed for a stimulus without a duration
_SHORTEST_PAUSE_S = 0.04  # a shorter pause is none, and does not limit the search
# The quiet before a stimulus outlasts a cycle, so that flicker's dark half cannot pass for it.
_QUIET_CYCLES, _LEAST_QUIET_S = 1.25, 0.1
_SAME_TRIGGER_S = 1e-3  # triggers this near are not each other's neighbours
_COLUMNS = ["onset", "duration", "frequency", "condition", "row"]


def sensors(montage: Montage, onsets_from: str, named: str | None) -> list[str]:
    """The labels of the channels that may have recorded the stimuli."""
    if named and named != "auto":
        return [montage.labels[montage.index(named, "epochs.sensor")]]
    others = montage.names(montage.of_kind("misc"))
    matching = [label for label in others if named and _SENSOR.search(label.lower())]
    if onsets_from in SENSORS and not matching:
        raise InputError(
            montage.source,
            f"`epochs.onsets` is {onsets_from}, but `epochs.sensor` finds no such channel; the "
            f"other channels that all recordings have are: {listing(others) or 'none'}",
            "Name it in `epochs.sensor`, or set `epochs.onsets: events`.",
        )
    return matching


def timing(
    recordings: Sequence[tuple[Path, Mapping[str, int], Sequence[Stimulus]]],
    onsets_from: str,
    participant: str,
    threads: int = 1,
) -> pd.DataFrame:
    """Measure each stimulus's delay and frequency with a sensor.

    Parameters
    ----------
    recordings : for each, its file, the sensors' places in it by their labels, and its stimuli
    onsets_from : `epochs.onsets`

    Returns
    -------
    A row for each stimulus, in order. `sensor` is the one that sees most of its condition.
    `trigger_delay` in s and `frequency_shown` in Hz are NaN if it is unseen. `corrected` says
    whether the delay is to be added to its onset.
    """
    stimuli = pd.DataFrame([s for *_, listed in recordings for s in listed], columns=_COLUMNS)
    labels = list(dict.fromkeys(label for _, columns, _ in recordings for label in columns))
    measured = np.concatenate([_measure(*recording, labels, threads) for recording in recordings])
    rows = stimuli[[]].assign(sensor=None, trigger_delay=np.nan, frequency_shown=np.nan)
    rows["corrected"] = False
    if labels:
        for members in stimuli.groupby("condition").indices.values():
            seen_share = np.isfinite(measured[members, :, 0]).mean(axis=0)
            best = seen_share.argmax()
            rows.loc[members, "sensor"] = labels[best]
            if seen_share[best] >= WATCHED_SHARE:
                rows.loc[members, ["trigger_delay", "frequency_shown"]] = measured[members, best]
                rows.loc[members, "corrected"] = onsets_from in SENSORS
    if onsets_from in SENSORS and len(rows) and not rows["corrected"].any():
        raise InputError(
            participant,
            f"`epochs.onsets` is {onsets_from}, but {listing(labels)} shows no stimulus that "
            f"begins after a pause and within {REACH_S:g} s of its event",
            "Check `epochs.sensor`, set `epochs.onsets: events`, or `exclude` the participant.",
        )
    return rows


def checked_against_sensor(rows: pd.DataFrame, recordings: Sequence[Stimulation]) -> pd.DataFrame:
    """The rows of `timing`, once each recording's onsets have been checked against the sensor.

    Under `epochs.onsets: auto` the sensor gives the onsets only where those are coarse.
    """
    rows, first = rows.copy(), 0
    for _, stimuli, findings in recordings:
        recording_rows = rows.iloc[first : first + len(stimuli)]
        first += len(stimuli)
        require_same_clock(stimuli, recording_rows, findings)
        seen = recording_rows["trigger_delay"].notna()
        coarse = [doubt for doubt in findings.doubts if doubt.topic == COARSE]
        if findings.choice == "auto" and coarse and seen.mean() >= _NEARLY_ALL:
            rows.loc[recording_rows.index, "corrected"] = True
            findings.doubts.remove(*coarse)
            findings.notes.append("The onsets are coarse, so they are taken from the sensor.")
    return rows


def require_same_clock(stimuli: Sequence[Stimulus], rows: pd.DataFrame, findings: Findings) -> None:
    """One recording's onsets must not drift against a sensor. `rows` are theirs from `timing`."""
    if not len(rows) or findings.choice in SENSORS or rows["corrected"].any():
        return
    onsets_s, hz = np.array([(stimulus.onset_s, stimulus.frequency) for stimulus in stimuli]).T
    # Conditions may have delays of their own, and come in blocks.
    delays_s = rows["trigger_delay"].to_numpy()
    for members in pd.Series(delays_s).groupby([s.condition for s in stimuli]).indices.values():
        line = fit_clocks(
            onsets_s[members], onsets_s[members] + delays_s[members], np.zeros(len(members))
        )
        sensor = f"the sensor {rows['sensor'].iloc[members[0]]}"
        if drift := drift_in_words(onsets_s[members], line, sensor, harmless_s(hz[members])):
            remedy = "Set `epochs.onsets` to photodiode, microphone or events, whichever is right."
            findings.conflict(DISAGREE, drift, remedy)
            return


def summary(trials: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows of the table `triggers`, from trials with the columns of `timing`.

    `delay` and `jitter` are the mean and SD of the delays, in s. `power_left` is the percentage of
    phase-locked power that an average on the triggers keeps, given those delays.
    """
    keys = ["state", "condition", "frequency", "sensor", "corrected"]
    for values, rows in trials.dropna(subset=["onset", "sensor"]).groupby(keys, dropna=False):
        cell = dict(zip(keys, values, strict=True))
        delays_s = rows["trigger_delay"].dropna()
        phasors = np.exp(2j * np.pi * cell["frequency"] * delays_s.to_numpy())
        yield cell | {
            "channel": cell["sensor"],
            "n_stimuli": len(rows),
            "n_seen": len(delays_s),
            "delay": delays_s.mean(),
            "jitter": delays_s.std(),
            "power_left": 100 * abs(phasors.mean()) ** 2 if len(phasors) else np.nan,
            "frequency_shown": rows["frequency_shown"].dropna().median(),
            "duration": rows["duration"].dropna().median(),
        }


def _measure(
    path: Path,
    columns: Mapping[str, int],
    stimuli: Sequence[Stimulus],
    labels: list[str],
    threads: int,
) -> np.ndarray:
    """One recording's delays in s and frequencies in Hz, (n_stimuli, n_labels, 2)."""
    measured = np.full((len(stimuli), len(labels), 2), np.nan)
    if not columns or not stimuli:
        return measured
    source, table = open_recording(path), pd.DataFrame(stimuli, columns=_COLUMNS)
    by_sensor = zip(*_detections(source, list(columns.values()), table, threads), strict=True)
    for label, detections in zip(columns, by_sensor, strict=True):
        sizes = np.array([detection.size if detection else 0.0 for detection in detections])
        if not sizes.any():
            continue
        clear = sizes > _FAINTEST * np.quantile(sizes[sizes > 0], _USUAL_SIZE_QUANTILE)
        for (_, hz), group in table[clear].groupby(["condition", "frequency"], dropna=False):
            detected = [detections[i] for i in group.index]
            length_s = group["duration"].fillna(_UNKNOWN_LENGTH_S).min()
            delays_s = onsets(detected, source.header.sfreq, hz, length_s) - group["onset"]
            presented_hz = [detection.presented_hz for detection in detected]
            measured[group.index, labels.index(label)] = np.column_stack([delays_s, presented_hz])
    return measured


def _detections(
    source: "Source", columns: list[int], table: pd.DataFrame, threads: int
) -> list[list[Detection | None]]:
    """For each stimulus, what each of the channels `columns` shows around its trigger."""
    sfreq, timed = source.header.sfreq, table.dropna(subset="onset").sort_values("onset")
    starts_s = np.append(timed["onset"], np.inf)
    # For each of those, when the last of the stimuli before it ended.
    ends_s = np.append(-np.inf, (timed["onset"] + timed["duration"].fillna(0)).cummax())

    def search(trigger_s: float, duration_s: float, hz: float) -> list[Detection | None]:
        segment = segment_holding(source.header.segments, sfreq, trigger_s, trigger_s)
        if segment is None:
            return [None] * len(columns)
        # The search stops halfway to the stimuli before and after, which must not be taken for it.
        pause_s = trigger_s - ends_s[np.searchsorted(starts_s, trigger_s - _SAME_TRIGGER_S)]
        pause_s = pause_s if pause_s > _SHORTEST_PAUSE_S else 2 * REACH_S
        next_s = starts_s[np.searchsorted(starts_s, trigger_s + _SAME_TRIGGER_S)] - trigger_s
        quiet_s = min(np.fmax(_QUIET_CYCLES / hz, _LEAST_QUIET_S), pause_s / 2)
        earliest_s = trigger_s - min(REACH_S, pause_s / 2) - quiet_s
        latest_s = trigger_s + min(REACH_S, next_s / 2)
        length_s = duration_s if duration_s > 0 else min(next_s, _UNKNOWN_LENGTH_S)
        length_s = min(length_s, _LONGEST_S)
        bounds_s = np.array([earliest_s, latest_s + max(length_s, 2 * quiet_s)]) - segment.start_s
        first, stop = np.clip(np.round(bounds_s * sfreq), 0, segment.n_samples).astype(int).tolist()
        traces = source.read(segment.first + first, segment.first + stop, columns).T.astype(float)
        start_s = segment.start_s + first / sfreq
        return [detect(x, sfreq, start_s, latest_s, quiet_s, length_s, hz) for x in traces]

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(search, *table[["onset", "duration", "frequency"]].to_numpy().T))
