"""When stimuli really began, by a photodiode or microphone, and how well their triggers tell it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sleepevoked.design.onsets.alignment import fitted
from sleepevoked.design.onsets.precision import harmless_s
from sleepevoked.design.onsets.sensor import Sighting, onsets, sight
from sleepevoked.design.onsets.stimuli import Stimulation
from sleepevoked.design.onsets.witnesses import Findings, drift_in_words
from sleepevoked.doubts import COARSE, DISAGREE
from sleepevoked.electrodes.cleaned import segment_holding
from sleepevoked.errors import InputError, listing
from sleepevoked.io.events import Stimulus
from sleepevoked.io.montage import Montage
from sleepevoked.io.recording import open_recording
from sleepevoked.settings.epochs import SENSORS

if TYPE_CHECKING:
    from sleepevoked.io.formats.source import Source

REACH_S = 0.5  # on both sides of a trigger
WATCHED_SHARE = 0.1  # a sensor that sees fewer of a condition's stimuli is not meant to see them
_SENSOR = re.compile(r"photo|foto|diode|light|licht|lux|lumi|^pd\d*$|mic|mikro|audio|sound|^ton")
_NEARLY_ALL = 0.9
_LONGEST_S = 10.0  # of a stimulus, for its frequency
_FAINTEST = 0.02  # of what the sensor sees of other stimuli; less is crosstalk
_SHORTEST_PAUSE_S = 0.04
_COLUMNS = ["onset", "duration", "frequency", "condition", "row"]


def sensors(montage: Montage, onsets_from: str, named: str | None) -> list[str]:
    """The labels of the channels that may have recorded the stimuli."""
    if named and named != "auto":
        return [montage.labels[montage.index(named, "epochs.sensor")]]
    others = montage.names(montage.of_kind("misc"))
    found = [label for label in others if named and _SENSOR.search(label.lower())]
    if onsets_from in SENSORS and not found:
        raise InputError(
            montage.source,
            f"`epochs.onsets` is {onsets_from}, but `epochs.sensor` finds no such channel; the "
            f"other channels that all recordings have are: {listing(others) or 'none'}",
            "Name it in `epochs.sensor`, or set `epochs.onsets: events`.",
        )
    return found


def timing(
    recordings: Sequence[tuple[Path, Mapping[str, int], Sequence[Stimulus]]],
    onsets_from: str,
    participant: str,
    threads: int = 1,
) -> pd.DataFrame:
    """A row for each stimulus, in order: by the `sensor` that sees most of its condition, its
    `trigger_delay` and `frequency_shown` (NaN if unseen), and whether onsets are `corrected`.

    A recording is its file, the sensors' places in it by their labels, and its stimuli.
    """
    stimuli = pd.DataFrame([s for *_, own in recordings for s in own], columns=_COLUMNS)
    labels = list(dict.fromkeys(label for _, columns, _ in recordings for label in columns))
    measured = np.concatenate([_measure(*recording, labels, threads) for recording in recordings])
    rows = stimuli[[]].assign(sensor=None, trigger_delay=np.nan, frequency_shown=np.nan)
    rows["corrected"] = False
    for own in stimuli.groupby("condition").indices.values() if labels else ():
        seen = np.isfinite(measured[own, :, 0]).mean(axis=0)
        rows.loc[own, "sensor"] = labels[seen.argmax()]
        if seen.max() >= WATCHED_SHARE:
            rows.loc[own, ["trigger_delay", "frequency_shown"]] = measured[own, seen.argmax()]
            rows.loc[own, "corrected"] = onsets_from in SENSORS
    if onsets_from in SENSORS and len(rows) and not rows["corrected"].any():
        raise InputError(
            participant,
            f"`epochs.onsets` is {onsets_from}, but {listing(labels)} shows no stimulus that "
            f"begins after a pause and within {REACH_S:g} s of its event",
            "Check `epochs.sensor`, set `epochs.onsets: events`, or `exclude` the participant.",
        )
    return rows


def weighed(rows: pd.DataFrame, recordings: Sequence[Stimulation]) -> pd.DataFrame:
    """The rows of `timing`, once the sensor has been heard as a witness of each recording.

    Under `epochs.onsets: auto` it gives the onsets only where those are coarse.
    """
    rows, first = rows.copy(), 0
    for _, stimuli, found in recordings:
        own, first = rows.iloc[first : first + len(stimuli)], first + len(stimuli)
        require_same_clock(stimuli, own, found)
        seen = own["trigger_delay"].notna()
        coarse = [doubt for doubt in found.doubts if doubt.topic == COARSE]
        if found.choice == "auto" and coarse and seen.mean() >= _NEARLY_ALL:
            rows.loc[own.index, "corrected"] = True
            found.doubts.remove(*coarse)
            found.notes.append("The onsets are coarse, so they are taken from the sensor.")
    return rows


def require_same_clock(stimuli: Sequence[Stimulus], rows: pd.DataFrame, found: Findings) -> None:
    """One recording's onsets must not drift against a sensor. `rows` are theirs from `timing`."""
    if not len(rows) or found.choice in SENSORS or rows["corrected"].any():
        return
    onsets_s, hz = np.array([(stimulus.onset_s, stimulus.frequency) for stimulus in stimuli]).T
    # Conditions may have delays of their own, and come in blocks.
    delays_s = rows["trigger_delay"].to_numpy()
    for own in pd.Series(delays_s).groupby([s.condition for s in stimuli]).indices.values():
        line = fitted(onsets_s[own], onsets_s[own] + delays_s[own], np.zeros(len(own)))
        sensor = f"the sensor {rows['sensor'].iloc[own[0]]}"
        if drift := drift_in_words(onsets_s[own], line, sensor, harmless_s(hz[own])):
            remedy = "Set `epochs.onsets` to photodiode, microphone or events, whichever is right."
            found.conflict(DISAGREE, drift, remedy)
            return


def summary(trials: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows of the table `triggers`, from trials with the columns of `timing`."""
    keys = ["state", "condition", "frequency", "sensor", "corrected"]
    for cell, rows in trials.dropna(subset=["onset", "sensor"]).groupby(keys, dropna=False):
        delays_s = rows["trigger_delay"].dropna()
        turns = np.exp(2j * np.pi * cell[2] * delays_s.to_numpy())
        yield dict(zip(keys, cell, strict=True)) | {
            "channel": cell[3],
            "n_stimuli": len(rows),
            "n_seen": len(delays_s),
            "delay": delays_s.mean(),
            "jitter": delays_s.std(),
            "power_left": 100 * abs(turns.mean()) ** 2 if len(turns) else np.nan,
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
    """Delay and frequency, (n_stimuli, n_labels, 2)."""
    measured = np.full((len(stimuli), len(labels), 2), np.nan)
    if not columns or not stimuli:
        return measured
    source, table = open_recording(path), pd.DataFrame(stimuli, columns=_COLUMNS)
    seen = zip(*_sightings(source, list(columns.values()), table, threads), strict=True)
    for label, own in zip(columns, seen, strict=True):
        sizes = np.array([one.size if one else 0.0 for one in own])
        clear = sizes > (_FAINTEST * np.quantile(sizes[sizes > 0], 0.9) if sizes.any() else 0)
        for (_, hz), kind in table[clear].groupby(["condition", "frequency"], dropna=False):
            alike = [one for i in kind.index if (one := own[i])]
            began_s = onsets(alike, source.header.sfreq, hz, kind["duration"].fillna(1).min())
            found = began_s - kind["onset"], [one.shown_hz for one in alike]
            measured[kind.index, labels.index(label)] = np.transpose(found)
    return measured


def _sightings(
    source: "Source", columns: list[int], table: pd.DataFrame, threads: int
) -> list[list[Sighting | None]]:
    sfreq, timed = source.header.sfreq, table.dropna(subset="onset").sort_values("onset")
    starts = np.append(timed["onset"], np.inf)
    ends = np.append(-np.inf, (timed["onset"] + timed["duration"].fillna(0)).cummax())

    def look(trigger_s: float, duration_s: float, hz: float) -> list[Sighting | None]:
        segment = segment_holding(source.header.segments, sfreq, trigger_s, trigger_s)
        if segment is None:
            return [None] * len(columns)
        # The search stops halfway to the stimuli before and after, which must not be taken for it.
        pause_s = trigger_s - ends[np.searchsorted(starts, trigger_s - 1e-3)]
        pause_s = pause_s if pause_s > _SHORTEST_PAUSE_S else 2 * REACH_S
        next_s = starts[np.searchsorted(starts, trigger_s + 1e-3)] - trigger_s
        quiet_s = min(np.fmax(1.25 / hz, 0.1), pause_s / 2)
        earliest_s = trigger_s - min(REACH_S, pause_s / 2) - quiet_s
        latest_s = trigger_s + min(REACH_S, next_s / 2)
        length_s = min(duration_s if duration_s > 0 else min(next_s, 1.0), _LONGEST_S)
        bounds_s = np.array([earliest_s, latest_s + max(length_s, 2 * quiet_s)]) - segment.start_s
        first, stop = np.clip(np.round(bounds_s * sfreq), 0, segment.n_samples).astype(int).tolist()
        traces = source.read(segment.first + first, segment.first + stop, columns).T.astype(float)
        start_s = segment.start_s + first / sfreq
        return [sight(x, sfreq, start_s, latest_s, quiet_s, length_s, hz) for x in traces]

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(look, *table[_COLUMNS[:3]].to_numpy().T))
