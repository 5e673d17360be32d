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
_SAME_S = 0.01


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
    """Windows side by side, in order. None crosses a gap or a change of state.

    `names` are the states; time in none of them has windows too.
    """
    spans: dict[str | None, list[Span]] = {name: timeline.in_state(states, name) for name in names}
    taken = [span for own in spans.values() for span in own]
    spans[None] = outside(timeline.recorded, taken)
    hypnogram, boundaries = timeline.hypnogram, _epoch_boundaries(timeline)
    windows = []
    for state, own in spans.items():
        for onset in tile([_aligned(span, boundaries, length_s) for span in own], length_s):
            stage = None if hypnogram is None else str(hypnogram.stage_at(onset + length_s / 2))
            windows.append(Window(float(onset), stage, state))
    return sorted(windows, key=lambda window: window.onset)


def covered(onsets: np.ndarray, length_s: float, spans: Sequence[Span]) -> np.ndarray:
    return overlap_s(onsets, length_s, spans) >= length_s - SLACK_S


def _epoch_boundaries(timeline: Timeline) -> np.ndarray:
    """Less those at the signal's own edges, where an epoch may have been cut short."""
    if (hypnogram := timeline.hypnogram) is None:
        return np.empty(0)
    edges = np.unique(np.r_[hypnogram.onset_s, hypnogram.end_s])
    return edges[np.abs(edges[:, None] - np.ravel(timeline.recorded)).min(axis=1) > _SAME_S]


def _aligned(span: Span, boundaries: np.ndarray, length_s: float) -> Span:
    """The span from the first moment at which windows fall in step with the scoring."""
    start, stop = span
    inside = boundaries[(boundaries >= start - _SAME_S) & (boundaries <= stop + _SAME_S)]
    if len(inside):
        start = inside[0] - length_s * np.floor((inside[0] - start + 1e-6) / length_s)
    return start, max(stop + 1e-6, start)
