"""Arithmetic on spans of time, each a (start, stop) in seconds."""

from collections.abc import Iterable, Sequence

import numpy as np

Span = tuple[float, float]

_ROUNDING = 1e-9  # in seconds or windows: what floating-point arithmetic may be off by
_LEAST_OVERLAP_S = 1e-6  # less is the rounding of spans that only meet


def union(spans: Iterable[Span]) -> list[Span]:
    """Sorted, with those that touch joined."""
    joined: list[Span] = []
    for start, stop in sorted(span for span in spans if span[1] > span[0]):
        if joined and start <= joined[-1][1] + _ROUNDING:
            joined[-1] = (joined[-1][0], max(stop, joined[-1][1]))
        else:
            joined.append((start, stop))
    return joined


def intersection(first: Iterable[Span], second: Iterable[Span]) -> list[Span]:
    a, b = union(first), union(second)
    shared, i, j = [], 0, 0
    while i < len(a) and j < len(b):
        start, stop = max(a[i][0], b[j][0]), min(a[i][1], b[j][1])
        if stop > start:
            shared.append((start, stop))
        i, j = (i + 1, j) if a[i][1] < b[j][1] else (i, j + 1)
    return shared


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """The parts of `spans` that lie in none of `holes`."""
    edges = [-np.inf, *(edge for hole in union(holes) for edge in hole), np.inf]
    return intersection(spans, zip(edges[::2], edges[1::2], strict=True))


def tile(spans: Iterable[Span], length_s: float) -> np.ndarray:
    """The starts of as many windows as fit side by side in each span."""
    starts: list[np.ndarray] = [np.empty(0)]
    for start, stop in spans:
        n_windows = int((stop - start) / length_s + _ROUNDING)
        starts.append(start + length_s * np.arange(n_windows))
    return np.concatenate(starts)


def overlap_s(
    onsets: np.ndarray, length_s: float | np.ndarray, spans: Sequence[Span]
) -> np.ndarray:
    """How many seconds of each window lie in `spans`."""
    edges = np.array(union(spans)).reshape(-1, 2)
    if not len(edges):
        return np.zeros(len(onsets))
    # The time that the spans have covered up to each of their edges.
    covered_s = np.r_[0, np.cumsum(edges[:, 1] - edges[:, 0])].repeat(2)[1:-1]
    bounds = np.array([onsets, onsets + length_s], float)
    before, after = (np.interp(at, edges.ravel(), covered_s) for at in bounds)
    return np.asarray(after - before)


def touched(onsets: np.ndarray, length_s: float | np.ndarray, spans: Sequence[Span]) -> np.ndarray:
    """Whether each window overlaps one of `spans`."""
    return overlap_s(onsets, length_s, spans) > _LEAST_OVERLAP_S
