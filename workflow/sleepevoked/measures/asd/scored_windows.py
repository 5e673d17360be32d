"""Windows that follow the epochs of the sleep scoring, and how much of each a span covers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.design.timeline import Timeline, outside
from sleepevoked.design.trials.table import StateRule
from sleepevoked.dsp.spans import Span, overlap_s, tile

# A stimulus timed by its first and last flash is up to a cycle short, and a Hann taper gives the
# ends of a window no weight.
SLACK_S = 0.1
_SAME_S = 0.01  # times that are this near count as the same moment


class Window(NamedTuple):
    onset: float
    stage: str | None  # at its middle
    state: str | None


def scored_windows(
    timeline: Timeline,
    states: StateRule,
    names: Sequence[str],
    length_s: float,
) -> list[Window]:
    """Cut a recording into windows that lie side by side, in step with the scoring's epochs.

    They come in order, and none crosses a gap or a change of state. `names` are the states; time
    in none of them has windows too.
    """
    spans: dict[str | None, list[Span]] = {name: timeline.in_state(states, name) for name in names}
    in_a_state = [span for state_spans in spans.values() for span in state_spans]
    spans[None] = outside(timeline.recorded, in_a_state)
    hypnogram, boundaries_s = timeline.hypnogram, _epoch_boundaries(timeline)
    windows = []
    for state, state_spans in spans.items():
        for onset in tile(
            [_aligned(span, boundaries_s, length_s) for span in state_spans], length_s
        ):
            stage = None if hypnogram is None else str(hypnogram.stage_at(onset + length_s / 2))
            windows.append(Window(float(onset), stage, state))
    return sorted(windows, key=lambda window: window.onset)


def covered(onsets: np.ndarray, length_s: float, spans: Sequence[Span]) -> np.ndarray:
    """Which windows lie within the spans throughout, give or take `SLACK_S`."""
    return overlap_s(onsets, length_s, spans) >= length_s - SLACK_S


def _epoch_boundaries(timeline: Timeline) -> np.ndarray:
    """The times in seconds at which scored epochs begin or end.

    Those at the signal's own edges are left out, since an epoch may have been cut short there.
    """
    if (hypnogram := timeline.hypnogram) is None:
        return np.empty(0)
    boundaries_s = np.unique(np.r_[hypnogram.onset_s, hypnogram.end_s])
    from_signal_edge_s = np.abs(boundaries_s[:, None] - np.ravel(timeline.recorded)).min(axis=1)
    return boundaries_s[from_signal_edge_s > _SAME_S]


def _aligned(span: Span, boundaries: np.ndarray, length_s: float) -> Span:
    """The span from the first moment at which windows fall in step with the scoring."""
    start, stop = span
    inside = boundaries[(boundaries >= start - _SAME_S) & (boundaries <= stop + _SAME_S)]
    if len(inside):
        n_windows_before = np.floor((inside[0] - start + 1e-6) / length_s)
        start = inside[0] - length_s * n_windows_before
    return start, max(stop + 1e-6, start)
