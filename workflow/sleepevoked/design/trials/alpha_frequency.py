"""A participant's alpha frequency: where it is read, and the trials that take it."""

from math import ceil

import numpy as np

from sleepevoked.design.timeline import Timeline, outside
from sleepevoked.design.trials.table import Trial
from sleepevoked.dsp.spans import Span, tile
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.errors import listing

WINDOWS_S = (5.0, 2.0, 1.0)  # the longest that covers half of the quiet time is used
# Both are needed, since the spectrum of less signal has peaks by chance.
MIN_WINDOWS = 10
MIN_TOTAL_S = 30.0
_MOST_WINDOWS = 600  # spread evenly; they bound the time that reading takes
_AFTER_STIMULUS_S = 0.6  # entrainment outlasts a stimulus by a few cycles
_ARTEFACT_SD_RATIO = 3.0  # times the median window's SD: a window with more is left out
NO_ALPHA_PEAK = "no_alpha_peak"
_SAME_FREQUENCY_HZ = 0.1  # a stated frequency further from the peak gets a note


def set_alpha_frequency(trials: list[Trial], alpha_hz: float) -> list[str]:
    """Give trials of `frequency: iaf` the alpha peak, or without one what their events state."""
    stated = sorted({trial.frequency for trial in trials if trial.frequency > 0})
    if np.isnan(alpha_hz):
        lost = [trial for trial in trials if np.isnan(trial.frequency) and trial.reason is None]
        for trial in lost:
            trial.reason = NO_ALPHA_PEAK
        notes = []
        if lost:
            notes.append(f"With no alpha peak, {len(lost)} trials have no frequency.")
        if stated:
            notes.append("With no alpha peak, the frequency in the events was used.")
        return notes
    for trial in trials:
        trial.frequency = alpha_hz
    others = [f"{hz:g}" for hz in stated if abs(hz - alpha_hz) > _SAME_FREQUENCY_HZ]
    note = (
        f"The alpha peak of {alpha_hz:g} Hz is analysed, but the events state {listing(others, 4)} "
        "Hz. If that was shown, take `frequency: iaf` out of the conditions."
    )
    return [note] if others else []


def quiet_spans(timeline: Timeline) -> list[Span]:
    """Unstimulated wake or, without scoring, all unstimulated time."""
    awake = timeline.recorded if timeline.hypnogram is None else timeline.in_stages(["W"])
    return timeline.unstimulated(awake, _AFTER_STIMULUS_S)


def quiet_windows(
    quiet: list[tuple[CleanRun, list[Span]]], weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Cut the windows for the alpha spectrum from each run's quiet spans.

    Long windows resolve the peak best, but short pauses between stimuli hold none. So the longest
    length is used that gives enough windows and covers half of the quiet time.

    Parameters
    ----------
    weights : (1, n_channels), of the channel that is read

    Returns
    -------
    The length in s, and the windows (n_windows, n_samples) in µV without artefacts. NaN and no
    windows if there are too few.
    """
    quiet = [(run, outside(spans, run.unusable(weights))) for run, spans in quiet]
    usable_s = WINDOWS_S[-1] * sum(len(tile(spans, WINDOWS_S[-1])) for _, spans in quiet)
    for window_s in WINDOWS_S:
        starts = [(run, start) for run, spans in quiet for start in tile(spans, window_s)]
        needed_s = max(MIN_TOTAL_S, usable_s / 2)
        if len(starts) < max(MIN_WINDOWS, needed_s / window_s):
            continue
        windows = np.vstack(
            [
                next(run.windows([start], round(window_s * run.sfreq), weights))
                for run, start in starts[:: ceil(len(starts) / _MOST_WINDOWS)]
            ]
        )
        sd = windows.std(axis=1)
        return window_s, windows[sd <= _ARTEFACT_SD_RATIO * np.median(sd)]
    return np.nan, np.empty((0, 0))
